//! Measurements kept on disk, so that a run of hours can be stopped and taken up again.

use std::cell::RefCell;
use std::collections::HashMap;
use std::fs::File;
use std::io::Write;
use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;

/// One measurement a line: its name, a tab, and JSON.
#[derive(Default)]
pub struct Journal {
    file: Option<File>,
    known: RefCell<HashMap<String, String>>,
}

impl Journal {
    pub fn open(path: &Path) -> Self {
        let text = std::fs::read_to_string(path).unwrap_or_default();
        let lines = text.lines().filter_map(|line| line.split_once('\t'));
        Self {
            file: Some(File::options().create(true).append(true).open(path).unwrap()),
            known: RefCell::new(lines.map(|(name, json)| (name.into(), json.into())).collect()),
        }
    }

    /// What was measured under `name`, now if not before.
    pub fn entry<T: Serialize + DeserializeOwned>(
        &self,
        name: String,
        measure: impl FnOnce() -> T,
    ) -> T {
        if let Some(json) = self.known.borrow().get(&name) {
            return serde_json::from_str(json).unwrap();
        }
        let value = measure();
        let json = serde_json::to_string(&value).unwrap();
        if let Some(mut file) = self.file.as_ref() {
            file.write_all(format!("{name}\t{json}\n").as_bytes()).unwrap();
        }
        self.known.borrow_mut().insert(name, json);
        value
    }
}
