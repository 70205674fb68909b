//! Text as users write it: of any length, and in any script.

use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use std::sync::LazyLock;

const FAMILIES: &str = "DejaVu Sans, Helvetica, Arial, sans-serif";
/// plotters divides a font's size by this to get its em.
const SIZE_PER_EM: f64 = 1.24;

/// The widest of the families, so what fits in it fits in all.
static FACE: LazyLock<ttf_parser::Face> = LazyLock::new(|| {
    ttf_parser::Face::parse(dejavu::sans::regular(), 0).expect("the font that ships is sound")
});

pub fn font(size: u32) -> FontDesc<'static> {
    (FAMILIES, size).into_font()
}

/// For a line whose middle is at a given height.
pub fn style(size: u32, anchor: HPos) -> TextStyle<'static> {
    TextStyle::from(font(size)).pos(Pos::new(anchor, VPos::Center))
}

pub fn has_glyph(character: char) -> bool {
    FACE.glyph_index(character).is_some()
}

/// A character that the font lacks is taken to be square, as Chinese and Korean ones are.
pub fn width(text: &str, size: u32) -> i32 {
    let ems = |character| {
        let advance = FACE.glyph_index(character).and_then(|glyph| FACE.glyph_hor_advance(glyph));
        advance.map_or(1.0, |advance| f64::from(advance) / f64::from(FACE.units_per_em()))
    };
    (text.chars().map(ems).sum::<f64>() * f64::from(size) / SIZE_PER_EM).ceil() as i32
}

/// Lines of at most the width `room`. A word is broken only if it fills a line.
pub fn wrap(text: &str, size: u32, room: i32) -> Vec<String> {
    let mut lines = Vec::new();
    let mut line = String::new();
    for character in text.chars().map(fit_for_xml) {
        line.push(character);
        if width(line.trim_end(), size) > room {
            let after_space = line.rfind(' ').map(|space| space + 1);
            let rest = line.split_off(after_space.unwrap_or(line.len() - character.len_utf8()));
            lines.push(line.trim_end().to_owned());
            line = rest;
        }
    }
    lines.push(line);
    lines
}

/// XML has no way to write these, not even escaped.
fn fit_for_xml(character: char) -> char {
    match character {
        '\0'..='\u{1F}' | '\u{FFFE}' | '\u{FFFF}' => char::REPLACEMENT_CHARACTER,
        _ => character,
    }
}
