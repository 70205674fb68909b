//! Figures, with the names and the rates that users give them.

use crate::support::*;
use serde_json::json;

/// The file and the standard error of `fer` on one code for each name.
fn figure(names: &[&str], flags: &str, file: &str) -> (Vec<u8>, String) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(file);
    let line =
        |(k, name)| format!("{}\n", json!({"name": name, "n": 32, "k": k, "construction": "pw"}));
    let lines: String = (16..).zip(names).map(line).collect();
    let mut fer = command(&format!("fer --codes - {flags} --plot {}", path.display()));
    // With an empty configuration, the machine has no fonts.
    let fonts = folder.path().join("fonts.conf");
    std::fs::write(&fonts, "<fontconfig></fontconfig>").unwrap();
    fer.env("FONTCONFIG_FILE", fonts);
    let output = feed(fer, lines.as_bytes());
    assert!(output.status.success(), "{}", text(&output.stderr));
    (std::fs::read(path).unwrap(), text(&output.stderr).to_owned())
}

/// Each text of a drawing, with its height from the top.
fn texts(svg: &[u8]) -> Vec<(String, u32)> {
    let parse = |element: &str| {
        let y = element.split(" y=\"").nth(1)?.split('"').next()?.parse().ok()?;
        Some((element.split(['>', '<']).nth(1)?.trim().to_owned(), y))
    };
    text(svg).split("<text").skip(1).map(|element| parse(element).unwrap()).collect()
}

#[test]
fn a_legend_that_would_cover_a_curve_goes_below_the_axes_whole() {
    let long = "Wide ".repeat(39);
    for (name, is_below) in [("Wide", false), (&long, true)] {
        let texts = texts(&figure(&[name, "other"], "--ebn0 4:1:7", "a.svg").0);
        let axis = texts.iter().find(|(text, _)| text == "Eb/N0 (dB)").unwrap().1;
        let lines: Vec<_> = texts.iter().filter(|(text, _)| text.contains("Wide")).collect();
        assert!(lines.iter().all(|(text, y)| (*y > axis) == is_below && text.len() < 100));
        let joined: Vec<&str> = lines.iter().map(|(text, _)| text.as_str()).collect();
        assert_eq!(joined.join(" "), name.trim());
    }
}

#[test]
fn a_png_says_which_characters_it_cannot_draw() {
    let (_, said) = figure(&["极化码", "극"], "--ebn0 5,6", "a.png");
    assert!(said.contains("化极码극, so they are drawn as boxes"), "{said}");
    for (name, file) in [("Arıkan, Трифонов", "a.png"), ("极化码", "a.svg")] {
        assert!(!figure(&[name], "--ebn0 5,6", file).1.contains("boxes"));
    }
}

#[test]
fn a_name_that_xml_cannot_hold_breaks_no_figure() {
    let names = ["a\u{FFFF}", "b\u{FFFE}"];
    let (svg, _) = figure(&names, "--ebn0 5,6", "a.svg");
    assert!(text(&svg).contains("a\u{FFFD}") && !text(&svg).contains(['\u{FFFE}', '\u{FFFF}']));
    // A PNG is rendered from the SVG, by a strict parser.
    assert!(figure(&names[..1], "--ebn0 5,6", "a.png").0.starts_with(b"\x89PNG"));
}

#[test]
fn the_axis_of_error_rates_ends_at_1() {
    for flags in ["--ebn0=-6:2:6 --max-weight all", "--ebn0=-30 --simulate --no-estimate"] {
        let texts = texts(&figure(&["code"], flags, "a.svg").0);
        let has = |label: &str| texts.iter().any(|(text, _)| text == label);
        assert!(has("10⁰") && has("10⁻¹") && !has("10¹"), "{texts:?}");
    }
}
