//! What a client with gRPC's default settings, and no knowledge of the command line, gets to see.

mod support;

use dmin::proto::{self, code::Profile};
use support::*;

#[tokio::test(flavor = "multi_thread")]
async fn messages_name_fields_and_the_command_line_names_flags() {
    let server = Server::start("");
    let mut stub = server.stub().await;
    let mut undesigned = reed_muller(16, 8, None);
    undesigned.code.as_mut().unwrap().profile =
        Some(Profile::Construction(proto::Construction::Ga.into()));
    let mut undescribed = reed_muller(16, 8, None);
    undescribed.code.as_mut().unwrap().profile = None;
    for (search, field, arguments, flag) in [
        (undesigned, "`design_sigma2` S", "-n 16 -k 8 --construction ga", "--design-sigma2 S"),
        (undescribed, "`info_mask`, ", "-n 16 -k 8", "--info-mask, "),
        (
            reed_muller(12, 4, None),
            "`n` 16 with `shorten`",
            "-n 12 --info 3",
            "-n 16 with --shorten",
        ),
    ] {
        let status = count(&mut stub, search).await.unwrap_err();
        assert!(status.message().contains(field) && !status.message().contains("--"), "{status}");
        assert!(failure(&format!("count {arguments} --server {}", server.url), 2).contains(flag));
    }
    let warnings = json("count -n 8 --frozen 1,2,3,5")["warnings"].to_string();
    assert!(warnings.contains("add --one-based"), "{warnings}");
}
