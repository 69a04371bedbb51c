//! Messages name an option as `` `max_turnover` `` or `` `lot = 0.01` ``, and each front end spells that its own way.

use super::whole::DEFAULTS;
use crate::Files;

/// How a front end writes options.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Spelling {
    /// `--max-turnover` and `--unit percent`.
    Flags,
    /// `max_turnover` and `unit="percent"`, as in Python and in files.
    Keywords,
}

impl Spelling {
    /// A message, a note or a summary with its options spelt in this way.
    pub fn of(self, text: &str) -> String {
        let (mut spelt, mut rest) = (String::new(), text);
        while let Some((before, after)) = rest.split_once('`') {
            spelt += before;
            let option = after.split_once('`').and_then(|(inner, after)| Some((self.option(inner)?, after)));
            let (words, after) = option.unwrap_or_else(|| ("`".to_owned(), after));
            spelt += &words;
            rest = after;
        }
        spelt + rest
    }

    /// The same for the files that hold messages.
    pub fn of_files(self, files: Files) -> Files {
        let has_messages = |(name, _): &(&str, &str)| ["summary.txt", "report.html"].contains(name);
        let spelt: Vec<_> =
            files.iter().filter(has_messages).map(|(name, text)| (name.to_owned(), self.of(text))).collect();
        spelt.into_iter().fold(files, |files, (name, text)| files.with_file(name, text))
    }

    fn option(self, written: &str) -> Option<String> {
        let (key, value) = written.split_once(" = ").map_or((written, None), |(key, value)| (key, Some(value)));
        let name = match key {
            "limits" if self == Self::Flags => "limit",
            "bounds_file" => "bounds",
            "inputs" => return None,
            _ => Some(key).filter(|&key| DEFAULTS.contains_key(key) || key == "out")?,
        };
        Some(match (self, value) {
            (Self::Flags, None) => format!("--{}", name.replace('_', "-")),
            (Self::Flags, Some(value)) => format!("--{} {value}", name.replace('_', "-")),
            (Self::Keywords, None) => format!("`{name}`"),
            (Self::Keywords, Some(value)) if value.parse::<f64>().is_ok() => format!("`{name}={value}`"),
            (Self::Keywords, Some(value)) => format!("`{name}={value:?}`"),
        })
    }
}
