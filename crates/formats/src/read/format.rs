//! Tells a file's format by its signature.

use super::binary::{mat, mat_4, mat_7_3, npy, npz, spreadsheet, unzip};
use super::claims;
use super::encoding::decode;
use super::source::Source;
use super::text::{json, macros, matrix_market, octave, without_comments};
use super::variable::{Content, Variable};
use crate::error::Result;
use crate::warning::Warning;

pub enum Document<'a> {
    Variables(Vec<Variable<'a>>),
    Json(json::Object),
    /// Without its comments. Which grammar it has depends on the flag too.
    Text(String),
    /// The name and the text of each sheet.
    Sheets(Vec<(String, Result<String>)>),
}

/// The signatures of formats that are not read, each with its name and the way out.
const REFUSED: [(&[u8], &str); 9] = [
    (b"\x89HDF", "an HDF5 file; save the array as .npy, or with save(..., '-v7')"),
    (b"Octave-1-", "in Octave's binary format; save it with -text or -v7"),
    (b"\xd0\xcf\x11\xe0", "an old or encrypted Excel file; save it as .xlsx or CSV"),
    (b"\x80\x02", "a Python pickle; save the array with numpy.save"),
    (b"\x80\x04\x95", "a Python pickle; save the array with numpy.save"),
    (b"\x80\x05\x95", "a Python pickle; save the array with numpy.save"),
    (b"BZh9", "compressed with bzip2; unpack it, or use gzip"),
    (b"\xfd7zXZ", "compressed with xz; unpack it, or use gzip"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd; unpack it, or use gzip"),
];

/// An empty list may have its sizes in a comment. More numbers than that are the list itself.
const MAX_NUMBERS_IN_REMARKS: usize = 3;

pub fn detect<'a>(source: &'a Source, warnings: &mut Vec<Warning>) -> Result<Document<'a>> {
    let bytes = &source.bytes[..];
    if let Some((_, kind)) = REFUSED.iter().find(|(signature, _)| bytes.starts_with(signature)) {
        return Err(source.error(None, format_args!("is {kind}")));
    }
    if bytes.starts_with(npy::SIGNATURE) {
        let array = npy::read(bytes).map_err(|cause| source.error(None, cause))?;
        return Ok(Document::Variables(vec![Variable::unnamed(Content::Array(array))]));
    }
    if bytes.starts_with(mat::SIGNATURE) {
        return mat::read(source).map(Document::Variables);
    }
    if bytes.starts_with(mat_7_3::SIGNATURE) {
        return mat_7_3::read(source).map(Document::Variables);
    }
    if mat_4::is_level_4(bytes) {
        return mat_4::read(source).map(Document::Variables);
    }
    if bytes.starts_with(unzip::SIGNATURE) {
        return zipped(source);
    }
    let mut text = decode(bytes).map_err(|cause| source.error(None, cause))?;
    for end in ["\r\n", "\r", "\u{2028}", "\u{85}"] {
        if text.contains(end) {
            text = text.replace(end, "\n");
        }
    }
    warnings.extend(claims::check_text(source, &text)?);
    if matrix_market::has_banner(&text) {
        let content = matrix_market::read(source, &text)?;
        return Ok(Document::Variables(vec![Variable::unnamed(content)]));
    }
    if octave::is_saved(&text) {
        return octave::read(source, &text).map(Document::Variables);
    }
    if let Some(object) = json::parse(source, &text)? {
        return Ok(Document::Json(object));
    }
    let has_list = text
        .split(|c: char| !c.is_ascii_digit())
        .filter(|digits| !digits.is_empty())
        .nth(MAX_NUMBERS_IN_REMARKS)
        .is_some();
    let text = without_comments(&macros::expanded(text))
        .ok_or_else(|| source.error(None, "a comment is never closed; is the file cut short?"))?;
    if has_list && text.trim().is_empty() {
        return Err(source.error(None, "has numbers only in its comments"));
    }
    Ok(Document::Text(text))
}

fn zipped(source: &Source) -> Result<Document<'_>> {
    let members = unzip::members(source)?;
    let has = |name: &str| members.iter().any(|member| member.name.ends_with(name));
    if has("xl/workbook.xml") {
        spreadsheet::read(source, members).map(Document::Sheets)
    } else if members.iter().all(|member| member.name.ends_with(".npy")) {
        npz::read(source, &members).map(Document::Variables)
    } else if has("content.xml") {
        Err(source.error(None, "is an OpenDocument file; save it as .xlsx or CSV"))
    } else if has("data.pkl") {
        Err(source.error(None, "is a PyTorch file; save the tensor with numpy.save"))
    } else {
        Err(source.error(None, "is a zip file, and neither .npz nor .xlsx; unpack it"))
    }
}
