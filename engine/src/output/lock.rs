//! The right to write in a folder.

use std::fs::{self, File, TryLockError};
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};

use crate::support::{Error, InputError};

/// A folder that no other run can have, until this is dropped or the process ends in any way.
pub(crate) struct DirLock {
    folder: PathBuf,
    _lock: File,
}

impl DirLock {
    /// Makes the folder if need be.
    pub fn take(folder: &Path) -> Result<Self, Error> {
        let open = || {
            fs::create_dir_all(folder)?;
            File::options().create(true).append(true).open(folder.join(".lock"))
        };
        let lock = open().map_err(Error::output(folder))?;
        // Some cluster file systems have no locks, which is no reason not to run.
        if let Err(TryLockError::WouldBlock) = lock.try_lock() {
            let cure = "another run is writing there; wait for it, or choose another --out";
            return Err(InputError::new(folder.display(), None, cure).into());
        }
        Ok(Self { folder: folder.to_owned(), _lock: lock })
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.join(name)
    }

    /// Refuses to go on if any of these files is there.
    pub fn spare(&self, names: &[&str], cure: &str) -> Result<(), InputError> {
        match names.iter().find(|name| self.path(name).exists()) {
            Some(name) => {
                let message = format!("holds earlier results, such as {name}; {cure}");
                Err(InputError::new(self.folder.display(), None, message))
            }
            None => Ok(()),
        }
    }

    pub fn remove(&self, name: &str) -> Result<(), Error> {
        let path = self.path(name);
        if path.exists() { fs::remove_file(&path).map_err(Error::output(&path)) } else { Ok(()) }
    }

    /// Writes a file whole or not at all: it takes its name, and the place of any other, last.
    pub fn write(
        &self,
        name: &str,
        contents: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
    ) -> Result<(), Error> {
        let (path, draft) = (self.path(name), self.path(&format!("{name}.part")));
        let write = || {
            fs::create_dir_all(path.parent().unwrap_or(&self.folder))?;
            let mut file = BufWriter::with_capacity(1 << 16, File::create(&draft)?);
            contents(&mut file)?;
            file.into_inner()?;
            fs::rename(&draft, &path)
        };
        write().inspect_err(|_| drop(fs::remove_file(&draft))).map_err(Error::output(&path))
    }
}
