//! A figure as pixels.

use super::{Error, text};
use resvg::{tiny_skia, usvg};
use std::collections::BTreeSet;

/// The pixels for each unit of the SVG: 300 dpi at a page's width.
const SCALE: f32 = 3.0;

pub struct Png {
    pub bytes: Vec<u8>,
    /// The characters that no font here has, and that are drawn as boxes.
    pub missing: BTreeSet<char>,
}

pub fn png(svg: &str) -> Result<Png, Error> {
    let mut options = usvg::Options::default();
    options.fontdb_mut().load_font_data(dejavu::sans::regular().to_vec());
    // Only then, since they are slow to load, and most figures are to be the same on every machine.
    if !svg.chars().all(|character| character.is_ascii() || text::has_glyph(character)) {
        options.fontdb_mut().load_system_fonts();
    }
    let tree = usvg::Tree::from_str(svg, &options)?;
    let size = tree.size().to_int_size().scale_by(SCALE).ok_or("the image is empty")?;
    let mut image =
        tiny_skia::Pixmap::new(size.width(), size.height()).ok_or("the image is too large")?;
    resvg::render(&tree, tiny_skia::Transform::from_scale(SCALE, SCALE), &mut image.as_mut());
    Ok(Png { bytes: image.encode_png()?, missing: missing(tree.root()) })
}

fn missing(group: &usvg::Group) -> BTreeSet<char> {
    let of_node = |node: &usvg::Node| match node {
        usvg::Node::Group(group) => missing(group),
        usvg::Node::Text(text) => {
            let glyphs = text.layouted().iter().flat_map(|span| &span.positioned_glyphs);
            // In every font, glyph 0 is the box.
            glyphs.filter(|glyph| glyph.id.0 == 0).flat_map(|glyph| glyph.text.chars()).collect()
        }
        usvg::Node::Path(_) | usvg::Node::Image(_) => BTreeSet::new(),
    };
    group.children().iter().flat_map(of_node).collect()
}
