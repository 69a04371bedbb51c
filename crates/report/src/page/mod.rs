//! One self-contained HTML page.

mod packing;

use minijinja::{Environment, HtmlEscape, Value, context};
use serde::Serialize;

use self::packing::Packer;
use crate::{Figure, PlotError, Svg, Table, printable};

/// A part of a section.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Block(Content);

#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(rename_all = "lowercase", tag = "kind", content = "value")]
enum Content {
    Lead(String),
    Paragraph(String),
    Note(String),
    Notice(String),
    Facts(Vec<(String, String)>),
    Tiles(Vec<(String, String)>),
    Table(ShownTable),
    /// The only text that is not escaped.
    Svg {
        wide: Svg,
        narrow: Option<Svg>,
    },
    Row(Vec<Block>),
    Folded(String, Vec<Block>),
    Picker(Picker),
}

#[derive(Debug, Clone, PartialEq, Serialize)]
struct ShownTable {
    table: Table,
    are_numbers: Vec<bool>,
    /// Its rows, if the script is to fill them in.
    packed: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
struct Picker {
    label: String,
    figure: Option<Svg>,
    /// With their tables packed.
    choices: Vec<(String, Vec<Block>)>,
    /// The rows that the packed ones refer to.
    patterns: String,
    first: usize,
    /// That choice in full, which shows without the script.
    shown: Vec<Block>,
}

impl Block {
    /// The answer, in larger type.
    pub fn lead(text: impl Into<String>) -> Self {
        Self(Content::Lead(text.into()))
    }

    /// Plain text.
    pub fn paragraph(text: impl Into<String>) -> Self {
        Self(Content::Paragraph(text.into()))
    }

    /// An explanation of the block before it, in smaller type.
    pub fn note(text: impl Into<String>) -> Self {
        Self(Content::Note(text.into()))
    }

    /// Text that a reader must not miss.
    pub fn notice(text: impl Into<String>) -> Self {
        Self(Content::Notice(text.into()))
    }

    /// Names with their values.
    pub fn facts(facts: Vec<(String, String)>) -> Self {
        Self(Content::Facts(facts))
    }

    /// A few short values side by side, each with its name.
    pub fn tiles(tiles: Vec<(String, String)>) -> Self {
        Self(Content::Tiles(tiles))
    }

    /// A table under its caption.
    pub fn table(table: Table) -> Self {
        Self(Content::Table(ShownTable { are_numbers: table.are_numbers(), table, packed: None }))
    }

    /// A figure, embedded in the page.
    pub fn figure(svg: Svg) -> Self {
        Self(Content::Svg { wide: svg, narrow: None })
    }

    /// A figure that is laid out anew for a phone.
    pub fn responsive_figure(figure: &Figure) -> Result<Self, PlotError> {
        Self::drawn_figure(figure, figure.to_svg()?)
    }

    /// The same for a figure that has been drawn for a file already.
    pub fn drawn_figure(figure: &Figure, wide: Svg) -> Result<Self, PlotError> {
        Ok(Self(Content::Svg { wide, narrow: Some(figure.to_narrow_svg()?) }))
    }

    /// Blocks side by side, as far as they fit.
    pub fn row(blocks: Vec<Block>) -> Self {
        Self(Content::Row(blocks))
    }

    /// Blocks that open on a click.
    pub fn folded(summary: impl Into<String>, blocks: Vec<Block>) -> Self {
        Self(Content::Folded(summary.into(), blocks))
    }

    /// Named choices, of which the reader sees one at a time: at first that of index `first`.
    pub fn picker(label: impl Into<String>, choices: Vec<(String, Vec<Block>)>, first: usize) -> Self {
        Self(Content::Picker(Picker::new(label.into(), choices, first)))
    }

    /// The same beside a figure, in which the reader can point at the [choices](crate::Mark::Choices).
    pub fn figure_picker(
        figure: &Figure,
        label: impl Into<String>,
        choices: Vec<(String, Vec<Block>)>,
        first: usize,
    ) -> Result<Self, PlotError> {
        let figure = Some(figure.to_narrow_svg()?);
        Ok(Self(Content::Picker(Picker { figure, ..Picker::new(label.into(), choices, first) })))
    }

    fn needs_script(&self) -> bool {
        match &self.0 {
            Content::Picker(_) => true,
            Content::Table(shown) => shown.table.has_pictures(),
            Content::Row(blocks) | Content::Folded(_, blocks) => blocks.iter().any(Self::needs_script),
            _ => false,
        }
    }

    fn pack_tables(&mut self, packer: &mut Packer) {
        match &mut self.0 {
            Content::Table(shown) => shown.packed = Some(packer.pack(&mut shown.table)),
            Content::Row(blocks) | Content::Folded(_, blocks) => {
                blocks.iter_mut().for_each(|block| block.pack_tables(packer));
            }
            _ => {}
        }
    }
}

impl Picker {
    fn new(label: String, mut choices: Vec<(String, Vec<Block>)>, first: usize) -> Self {
        let shown = choices.get(first).map(|(_, blocks)| blocks.clone()).unwrap_or_default();
        let mut packer = Packer::default();
        for block in choices.iter_mut().flat_map(|(_, blocks)| blocks) {
            block.pack_tables(&mut packer);
        }
        Self { label, figure: None, choices, patterns: packer.patterns(), first, shown }
    }
}

/// Blocks under a heading.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Section {
    /// The heading, which is also its entry in the contents. A section without one stands above the contents.
    pub heading: String,
    /// The content. A section without any is left out.
    pub blocks: Vec<Block>,
}

impl Section {
    /// These blocks under this heading.
    pub fn new(heading: impl Into<String>, blocks: Vec<Block>) -> Self {
        Self { heading: heading.into(), blocks }
    }
}

/// A report.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Page {
    /// The main heading.
    pub title: String,
    /// The sections.
    pub sections: Vec<Section>,
}

impl Page {
    /// The page, with no reference to any other file. It has a script only for pickers and for pictures in tables.
    pub fn to_html(&self) -> String {
        let mut environment = Environment::new();
        environment.add_filter("printable", |text: &str| printable(text));
        environment.add_filter("verbatim", verbatim);
        let needs_script = self.sections.iter().flat_map(|section| &section.blocks).any(Block::needs_script);
        let (style, script) = (include_str!("page.css"), needs_script.then_some(include_str!("page.js")));
        // The name's ending turns on escaping.
        environment
            .render_named_str("page.html", include_str!("page.html"), context!(page => self, style, script))
            .expect("the template fits the page's fields")
    }
}

/// Escapes backticks too: they mark the options in a message, which a front end respells, and a name must stay as it is.
fn verbatim(text: &str) -> Value {
    Value::from_safe_string(HtmlEscape(text).to_string().replace('`', "&#96;"))
}
