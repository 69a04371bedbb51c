//! One self-contained HTML page.

use serde::Serialize;

use crate::{Svg, Table};

/// A part of a section.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Block(Content);

#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(rename_all = "lowercase", tag = "kind", content = "value")]
enum Content {
    Paragraph(String),
    Notice(String),
    Facts(Vec<(String, String)>),
    Table(Table),
    /// The only text that is not escaped.
    Svg(Svg),
    Folded(String, Vec<Block>),
    Picker {
        label: String,
        choices: Vec<(String, Vec<Block>)>,
        first: usize,
    },
}

impl Block {
    /// Plain text.
    pub fn paragraph(text: impl Into<String>) -> Self {
        Self(Content::Paragraph(text.into()))
    }

    /// Text that a reader must not miss.
    pub fn notice(text: impl Into<String>) -> Self {
        Self(Content::Notice(text.into()))
    }

    /// Names with their values.
    pub fn facts(facts: Vec<(String, String)>) -> Self {
        Self(Content::Facts(facts))
    }

    /// A table under its caption.
    pub fn table(table: Table) -> Self {
        Self(Content::Table(table))
    }

    /// A figure, embedded in the page.
    pub fn figure(svg: Svg) -> Self {
        Self(Content::Svg(svg))
    }

    /// Blocks that open on a click.
    pub fn folded(summary: impl Into<String>, blocks: Vec<Block>) -> Self {
        Self(Content::Folded(summary.into(), blocks))
    }

    /// Named choices, of which the reader sees one at a time: at first that of index `first`.
    pub fn picker(label: impl Into<String>, choices: Vec<(String, Vec<Block>)>, first: usize) -> Self {
        Self(Content::Picker { label: label.into(), choices, first })
    }
}

/// Blocks under a heading.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Section {
    /// The heading, which is also its entry in the contents.
    pub heading: String,
    /// The content. A section without any is left out.
    pub blocks: Vec<Block>,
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
    /// The page, with no reference to any other file. Only a picker has a script.
    pub fn to_html(&self) -> String {
        // The name's ending turns on escaping.
        let mut environment = minijinja::Environment::new();
        environment.add_filter("printable", |text: &str| crate::printable(text));
        environment
            .render_named_str("page.html", include_str!("page.html"), self)
            .expect("the template fits the page's fields")
    }
}
