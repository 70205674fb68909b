//! Bytes as text.

/// Text in UTF-8, UTF-16 or UTF-32, or else in a legacy code page. All of those write digits and
/// punctuation alike, and the rest can only be in comments and titles.
pub fn decode(bytes: &[u8]) -> Result<String, String> {
    let utf32 = |unit: fn([u8; 4]) -> u32| -> String {
        bytes[4..]
            .as_chunks()
            .0
            .iter()
            .map(|&bytes| char::from_u32(unit(bytes)).unwrap_or('\u{fffd}'))
            .collect()
    };
    let zeros =
        |offset| bytes.iter().take(512).skip(offset).step_by(2).filter(|&&byte| byte == 0).count();
    let mut text = match bytes {
        [0xFF, 0xFE, 0, 0, ..] => utf32(u32::from_le_bytes),
        [0, 0, 0xFE, 0xFF, ..] => utf32(u32::from_be_bytes),
        _ => {
            let guess = match std::str::from_utf8(bytes) {
                _ if 8 * zeros(1) > bytes.len().min(512) => encoding_rs::UTF_16LE,
                _ if 8 * zeros(0) > bytes.len().min(512) => encoding_rs::UTF_16BE,
                Ok(_) => encoding_rs::UTF_8,
                Err(_) => encoding_rs::WINDOWS_1252,
            };
            // A byte-order mark overrides the guess.
            guess.decode(bytes).0.into_owned()
        }
    };
    // DOS ends a file with Ctrl-Z.
    text.truncate(text.trim_end_matches(['\u{1a}', '\0']).len());
    if text.contains('\0') {
        return Err("is neither text, nor a .npy, .npz, .mat or .xlsx file".to_owned());
    }
    Ok(text)
}
