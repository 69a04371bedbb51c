//! The terminal: results on stdout, notes on stderr. A closed pipe is no reason to lose a run.

use std::ffi::OsString;
use std::fmt::Display;
use std::io::{IsTerminal, Write};
use std::sync::OnceLock;
use std::time::Duration;

use paretofolio::Spelling;

/// Not the process's own where Python starts the command.
static ARGUMENTS: OnceLock<Vec<String>> = OnceLock::new();

static SPELLING: OnceLock<Spelling> = OnceLock::new();

pub fn spell_options_as(spelling: Spelling) {
    SPELLING.get_or_init(|| spelling);
}

fn printable_lines(text: &impl Display) -> String {
    SPELLING
        .get()
        .unwrap_or(&Spelling::Keywords)
        .of(&text.to_string())
        .lines()
        .map(|line| report::printable(line) + "\n")
        .collect()
}

pub fn note(text: impl Display) {
    let _ = std::io::stderr().write_all(printable_lines(&text).as_bytes());
}

/// On a terminal, a blank line parts it from the notes above.
pub fn summary(text: impl Display) {
    if std::io::stderr().is_terminal() {
        note("\n");
    }
    result(text);
}

pub fn result(text: impl Display) {
    let _ = std::io::stdout().write_all(printable_lines(&text).as_bytes());
}

/// Words as a shell would need them typed.
pub fn shell_words<S: AsRef<str>>(words: impl IntoIterator<Item = S>) -> String {
    let quote = |word: S| shlex::try_quote(word.as_ref()).map_or_else(|_| "''".to_owned(), String::from);
    words.into_iter().map(quote).collect::<Vec<_>>().join(" ")
}

pub fn remember_arguments(arguments: &[OsString]) {
    ARGUMENTS.get_or_init(|| arguments.iter().map(|word| word.to_string_lossy().into_owned()).collect());
}

/// The command that is running.
pub fn this_command() -> String {
    shell_words(["paretofolio"].into_iter().chain(ARGUMENTS.get().into_iter().flatten().map(String::as_str)))
}

/// A duration to two figures or so, in its natural unit.
pub fn roughly(duration: Duration) -> String {
    match duration.as_secs_f64() {
        seconds if seconds < 100.0 => format!("{:.0} s", seconds.ceil()),
        seconds if seconds < 6000.0 => format!("{:.0} min", seconds / 60.0),
        seconds => format!("{:.1} h", seconds / 3600.0),
    }
}
