//! Writing files whole or not at all, and locking them between processes.

use std::fs::{File, TryLockError};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::{Once, RwLock};

use anyhow::{Context, Result};

use crate::console;
use crate::failure::check;

/// Writers share it. Whoever ends the process takes it alone first, so that no finished result is cut off.
static WRITING: RwLock<()> = RwLock::new(());

static INPUTS: RwLock<Vec<PathBuf>> = RwLock::new(Vec::new());

pub fn create_folder(folder: &Path) -> Result<()> {
    std::fs::create_dir_all(folder).with_context(|| format!("cannot create the folder {}", folder.display()))
}

/// Has [`write`] refuse to replace these files.
pub fn protect(inputs: Vec<PathBuf>) {
    *INPUTS.write().expect("no holder panics") = inputs;
}

pub fn is_same_file(a: &Path, b: &Path) -> bool {
    a.is_file() && b.is_file() && same_file::is_same_file(a, b).unwrap_or(false)
}

/// The files themselves, and those in the folders among them.
pub fn with_contents(paths: impl IntoIterator<Item = PathBuf>) -> Vec<PathBuf> {
    let contents = |path: PathBuf| match std::fs::read_dir(&path) {
        Ok(entries) => entries.flatten().map(|entry| entry.path()).collect(),
        Err(_) => vec![path],
    };
    paths.into_iter().flat_map(contents).collect()
}

/// Replaces a file in one step, after its content has reached the disk.
pub fn write(path: &Path, content: impl AsRef<[u8]>) -> Result<()> {
    let _writing = WRITING.read();
    let is_input = INPUTS.read().expect("no holder panics").iter().any(|input| is_same_file(path, input));
    check(!is_input, || {
        format!("{} is an input, and is not replaced; choose another folder with --out", path.display())
    })?;
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).map_or(Ok(()), create_folder)?;
    paretofolio::replace_file(path, content.as_ref()).with_context(|| format!("cannot write {}", path.display()))
}

/// Saves a result, with no exit cutting that short.
pub fn save(files: &paretofolio::Files, folder: &Path) -> Result<()> {
    let _writing = WRITING.read();
    Ok(files.save(folder)?)
}

/// Ends the process once the writes under way are done.
pub fn exit_after_writes(status: i32) -> ! {
    let _alone = WRITING.write();
    std::process::exit(status)
}

/// A lock that the system releases when the process dies, however it dies.
pub struct Lock {
    _file: File,
}

impl Lock {
    /// `None` if another process or thread holds it. A file system without locks grants every request.
    pub fn try_take(path: &Path) -> Result<Option<Self>> {
        let file = Self::open(path)?;
        Ok(is_granted(|| file.try_lock()).then_some(Self { _file: file }))
    }

    pub fn wait_for(path: &Path) -> Result<Self> {
        loop {
            if let Some(lock) = Self::try_take(path)? {
                return Ok(lock);
            }
            std::thread::sleep(std::time::Duration::from_millis(50));
        }
    }

    fn open(path: &Path) -> Result<File> {
        path.parent().map_or(Ok(()), create_folder)?;
        // Windows cannot lock a file that is open only for appending, nor NFS one that is open only for reading.
        let file = File::options().create(true).truncate(false).read(true).write(true).open(path);
        file.with_context(|| format!("cannot open {}", path.display()))
    }
}

/// File systems refuse locks with many codes: NFS with ENOLCK, Lustre with ENOSYS, Cray DVS with 524. Locks only save
/// work, so none of them is a reason to stop.
fn is_granted(mut try_lock: impl FnMut() -> Result<(), TryLockError>) -> bool {
    static NOTICE: Once = Once::new();
    loop {
        match try_lock() {
            Ok(()) => return true,
            Err(TryLockError::WouldBlock) => return false,
            Err(TryLockError::Error(error)) if error.kind() == ErrorKind::Interrupted => {}
            Err(TryLockError::Error(error)) => {
                let consequence = "so processes that share a folder without --shard may repeat runs";
                NOTICE.call_once(|| {
                    console::note(format!("notice: the file system has no locks ({error}), {consequence}"))
                });
                return true;
            }
        }
    }
}

/// A name as one harmless path component. Different names stay different.
pub fn file_name(name: &str) -> String {
    let spell = |(place, c): (usize, char)| {
        let is_safe = c.is_alphanumeric() || (place > 0 && "-._".contains(c));
        if is_safe { c.to_string() } else { format!("%{:02X}", u32::from(c)) }
    };
    name.chars().enumerate().map(spell).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_holder_denies_a_lock() {
        for code in [37, 38, 95, 524] {
            assert!(is_granted(|| Err(TryLockError::Error(std::io::Error::from_raw_os_error(code)))), "{code}");
        }
        let mut answers = vec![TryLockError::WouldBlock, TryLockError::Error(ErrorKind::Interrupted.into())];
        assert!(!is_granted(|| Err(answers.pop().unwrap())));
    }

    #[test]
    fn a_lock_excludes_others_until_it_is_dropped() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("run.lock");
        let held = Lock::try_take(&path).unwrap();
        assert!(held.is_some() && Lock::try_take(&path).unwrap().is_none());
        drop(held);
        assert!(Lock::try_take(&path).unwrap().is_some());
    }
}
