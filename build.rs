//! Compiles the proto with `protox`, so that no `protoc` is needed.

use std::path::PathBuf;

/// The methods that came after release 1. Each gets a default body, so that a program which
/// implements the service trait still compiles.
const LATER_METHODS: [&str; 2] = ["estimate", "stream_describe"];
/// Those of them that answer with a stream. Each gets a boxed one in place of an associated type.
const LATER_STREAMS: [&str; 1] = ["StreamDescribe"];
const CHANGED_FORM: &str = "the service trait has changed form";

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
        source = with_default_body(&source, method).ok_or(CHANGED_FORM)?;
    }
    for method in LATER_STREAMS {
        source = with_boxed_stream(&source, method).ok_or(CHANGED_FORM)?;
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

fn with_boxed_stream(source: &str, method: &str) -> Option<String> {
    let comment = format!("/// Server streaming response type for the {method} method.");
    let (before, declaration) = source.split_once(&comment)?;
    let (_, after) = declaration.split_once(';')?;
    let boxed = format!("tonic::codegen::BoxStream<super::{method}Response>");
    let after = after.replace(&format!("Self::{method}Stream"), &boxed);
    Some(before.to_owned() + &after.replace(&format!("T::{method}Stream"), &boxed))
}
