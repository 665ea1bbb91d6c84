//! Keys to statements: editing, prompts and the history.

use std::collections::VecDeque;
use std::path::PathBuf;
use std::{env, fs, io};

use nearfar::session::Located;
use rustyline::history::FileHistory;
use rustyline::{Behavior, ColorMode, CompletionType, Config, Editor};

use super::complete::Names;
use crate::failure;
use crate::terminal::{self, ACCENT};

/// The statements that the history keeps.
const REMEMBERED: usize = 5_000;

pub struct Keyboard {
    editor: Editor<Names, FileHistory>,
    history: Option<PathBuf>,
    /// A paste arrives as one entry of many lines.
    unread: VecDeque<String>,
}

impl Keyboard {
    pub fn new() -> rustyline::Result<Self> {
        let config = Config::builder()
            // Prompts belong on the terminal even when the results are sent to a file.
            .behavior(Behavior::PreferTerm)
            .completion_type(CompletionType::List)
            .color_mode(if terminal::has_colour(&io::stderr()) { ColorMode::Enabled } else { ColorMode::Disabled })
            .max_history_size(REMEMBERED)?;
        let mut keyboard =
            Keyboard { editor: Editor::with_config(config.build())?, history: history_path(), unread: VecDeque::new() };
        if let Some(path) = &keyboard.history {
            // There is none at first. Any other trouble comes up again, and is reported, when it is written.
            _ = keyboard.editor.load_history(path);
        }
        Ok(keyboard)
    }

    pub fn statement(&mut self, names: Names, in_transaction: bool) -> rustyline::Result<String> {
        self.editor.set_helper(Some(names));
        let mut text = self.line(if in_transaction { "nearfar*> " } else { "nearfar> " })?;
        while Located::from(&text).is_unfinished() {
            text.push('\n');
            self.editor.helper_mut().into_iter().for_each(|names| names.earlier.clone_from(&text));
            text += &self.line("    ...> ")?;
        }
        if self.editor.add_history_entry(&text)? {
            self.save_history();
        }
        Ok(text)
    }

    /// Drops the rest of a paste, and says whether there was any.
    pub fn discard_unread(&mut self) -> bool {
        !std::mem::take(&mut self.unread).is_empty()
    }

    fn line(&mut self, prompt: &str) -> rustyline::Result<String> {
        if self.unread.is_empty() {
            let entry = self.editor.readline(&(prompt, format!("{ACCENT}{prompt}{ACCENT:#}")))?;
            self.unread = entry.lines().map(str::to_owned).collect();
        }
        Ok(self.unread.pop_front().unwrap_or_default())
    }

    /// After each statement, so that neither a crash nor another shell loses any.
    fn save_history(&mut self) {
        let Some(path) = &self.history else { return };
        let folder = path.parent().map_or(Ok(()), fs::create_dir_all);
        if let Err(cause) = folder.map_err(Into::into).and_then(|()| self.editor.append_history(path)) {
            failure::notice(&format!("the history is not saved, since {} cannot be written: {cause}", path.display()));
            self.history = None;
        }
    }
}

fn history_path() -> Option<PathBuf> {
    if let Some(path) = env::var_os("NEARFAR_HISTORY") {
        return (!path.is_empty()).then(|| path.into());
    }
    let state = env::var_os("XDG_STATE_HOME").map(PathBuf::from).filter(|path| path.is_absolute());
    Some(state.or_else(|| Some(env::home_dir()?.join(".local/state")))?.join("nearfar/history"))
}
