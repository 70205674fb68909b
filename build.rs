//! Compiles the proto with `protox`, so that no `protoc` is needed.

use std::path::PathBuf;

/// The methods that came after release 1. Each gets a default body, so that a program which
/// implements the service trait still compiles.
const LATER_METHODS: [&str; 1] = ["estimate"];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=proto");
    let mut compiler = protox::Compiler::new(["proto"])?;
    compiler.include_source_info(true).include_imports(true).open_file("dmin/v1/service.proto")?;
    let out = PathBuf::from(std::env::var("OUT_DIR")?);
    std::fs::write(out.join("descriptors.bin"), compiler.encode_file_descriptor_set())?;
    // Non-exhaustive types let the proto grow without breaking Rust programs.
    tonic_prost_build::configure()
        .bytes(".dmin.v1.WordBatch.packed")
        .type_attribute(".", "#[non_exhaustive]")
        .enum_attribute(".dmin.v1.DesignResponse.event", "#[allow(clippy::large_enum_variant)]")
        .compile_fds(compiler.file_descriptor_set())?;
    let generated = out.join("dmin.v1.rs");
    let mut source = std::fs::read_to_string(&generated)?;
    for method in LATER_METHODS {
        source = with_default_body(&source, method).ok_or("the service trait has changed form")?;
    }
    Ok(std::fs::write(generated, source)?)
}

/// tonic's own option for default bodies would change the types of the streaming methods.
fn with_default_body(source: &str, method: &str) -> Option<String> {
    let in_trait = source.find("pub trait DminService")?;
    let start = in_trait + source[in_trait..].find(&format!("async fn {method}("))?;
    let (before, after) = source.split_at(start + source[start..].find(';')?);
    let body = format!(r#"{{ drop(request); Err(tonic::Status::unimplemented("{method}")) }}"#);
    Some(format!("{before}{body}{}", &after[1..]))
}
