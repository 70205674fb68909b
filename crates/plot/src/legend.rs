//! A legend that covers nothing: in a free corner of the frame, or else below the figure.

use super::{Area, Drawn, Pixel, text};
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;
use std::ops::Range;

const SIZE: u32 = 14;
const LINE_HEIGHT: i32 = 17;
/// Inside the border, and between that and the frame.
const PADDING: i32 = 8;
const MARK_WIDTH: i32 = 38;
/// A marker or an arrow reaches this far from its point.
const CLEARANCE: i32 = 16;

/// Draws a sample, centred on a pixel.
pub type Mark = Box<dyn Fn(&Area, Pixel) -> Drawn>;

pub struct Entry {
    pub label: String,
    pub mark: Mark,
}

/// Columns and rows of pixels.
pub struct Place {
    pub x: Range<i32>,
    pub y: Range<i32>,
}

impl Place {
    /// How far it is from the nearest of the strokes, along either axis.
    fn distance_from(&self, strokes: &[[Pixel; 2]]) -> i32 {
        let outside = |range: &Range<i32>, at: i32| (range.start - at).max(at - range.end).max(0);
        let pixels = strokes.iter().flat_map(|&[from, to]| {
            let steps = (to.0 - from.0).abs().max((to.1 - from.1).abs()).max(1);
            let along = move |start: i32, end: i32, step: i32| start + (end - start) * step / steps;
            (0..=steps).map(move |step| (along(from.0, to.0, step), along(from.1, to.1, step)))
        });
        pixels.map(|(x, y)| outside(&self.x, x).max(outside(&self.y, y))).min().unwrap_or(i32::MAX)
    }
}

pub struct Legend {
    entries: Vec<(Mark, Vec<String>)>,
    place: Place,
}

impl Legend {
    /// `strokes` are what is drawn in the `frame`. From the row `below` on, the figure is empty.
    pub fn new(entries: Vec<Entry>, frame: &Place, strokes: &[[Pixel; 2]], below: i32) -> Self {
        let beside_label = MARK_WIDTH + 2 * PADDING;
        let room = frame.x.len() as i32 - beside_label;
        let wrapped = |entry: Entry| (entry.mark, text::wrap(&entry.label, SIZE, room));
        let entries: Vec<_> = entries.into_iter().map(wrapped).collect();
        let lines = || entries.iter().flat_map(|(_, lines)| lines);
        let width = beside_label + lines().map(|line| text::width(line, SIZE)).max().unwrap_or(0);
        let height = lines().count() as i32 * LINE_HEIGHT + 2 * PADDING;

        let at = |x: i32, y: i32| Place { x: x..x + width, y: y..y + height };
        let left = frame.x.start + PADDING;
        let right = frame.x.end - PADDING - width;
        let top = frame.y.start + PADDING;
        let bottom = frame.y.end - PADDING - height;
        let fits = left <= right && top <= bottom;
        let corners = [at(left, top), at(right, top), at(left, bottom)];
        let emptiest = corners.into_iter().max_by_key(|corner| corner.distance_from(strokes));
        let free = emptiest.filter(|corner| fits && corner.distance_from(strokes) >= CLEARANCE);
        let place = free.unwrap_or_else(|| at(frame.x.start, below));
        Self { entries, place }
    }

    /// The least height of a figure that holds it.
    pub fn bottom(&self) -> i32 {
        if self.entries.is_empty() { 0 } else { self.place.y.end + PADDING }
    }

    pub fn draw(&self, area: &Area) -> Drawn {
        if self.entries.is_empty() {
            return Ok(());
        }
        let Place { x, y } = &self.place;
        let corners = [(x.start, y.start), (x.end, y.end)];
        area.draw(&Rectangle::new(corners, WHITE.mix(0.9).filled()))?;
        area.draw(&Rectangle::new(corners, BLACK.mix(0.5)))?;
        let style = text::style(SIZE, HPos::Left);
        let mut middle = y.start + PADDING + LINE_HEIGHT / 2;
        for (mark, lines) in &self.entries {
            mark(area, (x.start + (PADDING + MARK_WIDTH) / 2, middle))?;
            for line in lines {
                area.draw_text(line, &style, (x.start + PADDING + MARK_WIDTH, middle))?;
                middle += LINE_HEIGHT;
            }
        }
        Ok(())
    }
}
