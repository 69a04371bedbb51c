//! Tables, plots and the HTML page of a comparison.
//!
//! Everything here turns finished numbers into text. Nothing reads or writes a file.

mod comparison;
mod escape;
mod figure;
mod page;
mod table;

pub use comparison::{
    Comparison, Direction, FEWEST_RUNS_FOR_SPREAD, Footnote, InstanceSamples, Lead, Method, Sample, scientific,
};
pub use escape::printable;
pub use figure::{Axis, Colour, Figure, Mark, Panel, PlotError, Series, Shape, Svg, whole_and_zoom};
pub use page::{Block, Page, Section};
pub use table::{Cell, Picture, Table};
