//! Figures as SVG: a grid of panels under one title and one legend.

mod axis;
mod draw;
mod layout;
mod zoom;

pub use axis::Axis;
use layout::Layout;
pub use zoom::whole_and_zoom;

/// A figure could not be drawn.
#[derive(Debug, Clone, thiserror::Error)]
#[error("cannot draw the figure: {0}")]
pub struct PlotError(String);

/// A drawn figure. Only [`Figure::to_svg`] makes one, so a page may embed it unescaped.
#[derive(Debug, Clone, PartialEq, Eq, serde::Serialize)]
pub struct Svg(String);

impl Svg {
    /// The SVG document.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

/// A colour of a palette that survives colour blindness and greyscale print.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Colour {
    /// Dark grey, for references.
    Neutral,
    /// The colour of the series with this index.
    Series(usize),
}

/// The shape of a marker.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shape {
    /// An open circle.
    Circle,
    /// An open triangle.
    Triangle,
    /// An open square.
    Square,
    /// A diagonal cross.
    Cross,
    /// A small filled circle.
    Dot,
}

impl Shape {
    /// The shape of the series with this index.
    pub fn of_series(index: usize) -> Self {
        [Self::Circle, Self::Triangle, Self::Square, Self::Cross, Self::Dot][index % 5]
    }
}

/// What a series draws. Points are `[x, y]`.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Mark {
    /// A line through the points.
    Line(Vec<[f64; 2]>),
    /// A marker at each point.
    Points(Shape, Vec<[f64; 2]>),
    /// The shaded area between two lines that run the same way.
    Band(Vec<[f64; 2]>, Vec<[f64; 2]>),
    /// As a band, in a solid colour that is mixed with white down to this strength, from 0 to 1.
    Area(f64, Vec<[f64; 2]>, Vec<[f64; 2]>),
    /// Faint dots, as a background to other marks.
    Cloud(Vec<[f64; 2]>),
    /// A box from quartile to quartile, with the median, and whiskers to the extremes, at this x.
    Box(f64, Vec<f64>),
    /// Text to the right of a point.
    Label([f64; 2], String),
    /// Nothing visible: the places of a [picker's](crate::Block::figure_picker) choices, in their order.
    Choices(Vec<[f64; 2]>),
}

/// Something drawn in one colour.
#[derive(Debug, Clone, PartialEq)]
pub struct Series {
    /// Its entry in the legend. Empty for none.
    pub label: String,
    /// Its colour.
    pub colour: Colour,
    /// What is drawn.
    pub mark: Mark,
}

impl Series {
    /// A series with a legend entry, unless the label is empty.
    pub fn new(label: impl Into<String>, colour: Colour, mark: Mark) -> Self {
        Self { label: label.into(), colour, mark }
    }
}

/// One pair of axes.
#[derive(Debug, Clone, PartialEq)]
pub struct Panel {
    /// The line above it.
    pub title: String,
    /// The horizontal axis.
    pub x: Axis,
    /// The vertical axis.
    pub y: Axis,
    /// What is drawn, from back to front.
    pub series: Vec<Series>,
}

/// Panels in rows.
#[derive(Debug, Clone, PartialEq)]
pub struct Figure {
    /// The line above everything.
    pub title: String,
    /// The panels, row by row.
    pub panels: Vec<Panel>,
    /// The panels in a row.
    pub columns: usize,
    /// A panel's height in pixels. The figure is 960 wide.
    pub panel_height: u32,
}

impl Figure {
    /// Panels side by side.
    pub fn row(title: impl Into<String>, panels: Vec<Panel>) -> Self {
        Self { title: title.into(), columns: panels.len(), panels, panel_height: 380 }
    }

    /// The figure as an SVG document.
    pub fn to_svg(&self) -> Result<Svg, PlotError> {
        self.drawn(&Layout::wide(self))
    }

    /// The same for a phone, with the panels below each other.
    pub(crate) fn to_narrow_svg(&self) -> Result<Svg, PlotError> {
        self.drawn(&Layout::narrow(self))
    }

    fn drawn(&self, layout: &Layout) -> Result<Svg, PlotError> {
        draw::svg(self, layout).map(Svg).map_err(|error| PlotError(error.to_string()))
    }
}
