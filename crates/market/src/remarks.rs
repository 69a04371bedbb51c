//! What a reader has to say beside its result.

/// Lines for the user.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Remarks {
    /// What was done.
    pub notes: Vec<String>,
    /// What looks wrong.
    pub warnings: Vec<String>,
}

impl Remarks {
    /// Takes in other remarks.
    pub fn add(&mut self, other: Self) {
        self.notes.extend(other.notes);
        self.warnings.extend(other.warnings);
    }

    /// Takes in other remarks, each after the name of what it is about.
    pub fn add_about(&mut self, subject: impl std::fmt::Display, other: Self) {
        let about = |line: String| format!("{subject}: {line}");
        self.notes.extend(other.notes.into_iter().map(about));
        self.warnings.extend(other.warnings.into_iter().map(about));
    }
}
