//! Writing files whole or not at all, and locking them between processes.

use std::fs::{File, TryLockError};
use std::io::{ErrorKind, Write};
use std::path::Path;
use std::sync::RwLock;

use anyhow::{Context, Result};

/// Writers share it. Whoever ends the process takes it alone first, so that no finished result is cut off.
static WRITING: RwLock<()> = RwLock::new(());

pub fn create_folder(folder: &Path) -> Result<()> {
    std::fs::create_dir_all(folder).with_context(|| format!("cannot create the folder {}", folder.display()))
}

/// Replaces a file in one step, after its content has reached the disk.
pub fn write(path: &Path, content: impl AsRef<[u8]>) -> Result<()> {
    let _writing = WRITING.read();
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    create_folder(folder)?;
    let replace = || -> std::io::Result<()> {
        // Opened as any other file, so that those who share the folder can read it.
        let mut draft = tempfile::Builder::new().prefix(".draft-").make_in(folder, |path| File::create_new(path))?;
        draft.as_file_mut().write_all(content.as_ref())?;
        draft.as_file().sync_all()?;
        draft.persist(path).map(drop).map_err(|error| error.error)
    };
    replace().with_context(|| format!("cannot write {}", path.display()))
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
        match file.try_lock() {
            Err(TryLockError::WouldBlock) => Ok(None),
            Err(TryLockError::Error(error)) if error.kind() != ErrorKind::Unsupported => {
                Err(error).with_context(|| format!("cannot lock {}", path.display()))
            }
            _ => Ok(Some(Self { _file: file })),
        }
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
        File::options().create(true).append(true).open(path).with_context(|| format!("cannot open {}", path.display()))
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
