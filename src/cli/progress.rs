//! A status line on standard error, if that is a terminal and the run is long.

use std::io::IsTerminal;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::JoinHandle;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::budget::Budget;

const QUIET_START: Duration = Duration::from_millis(700);
const REFRESH: Duration = Duration::from_millis(200);

/// Clears the line when dropped.
pub(super) struct Progress(Option<(Sender<()>, JoinHandle<()>)>);

impl Progress {
    pub fn show(budget: &Budget) -> Self {
        if !std::io::stderr().is_terminal() {
            return Self(None);
        }
        let (budget, (stop, stopped)) = (budget.clone(), mpsc::channel());
        let painter = std::thread::spawn(move || {
            if stopped.recv_timeout(QUIET_START) != Err(RecvTimeoutError::Timeout) {
                return;
            }
            let style = ProgressStyle::with_template("{spinner} {wide_msg}").expect("a valid template");
            let line = ProgressBar::new_spinner().with_style(style);
            while stopped.recv_timeout(REFRESH) == Err(RecvTimeoutError::Timeout) {
                line.set_message(format!("{} s  {}", budget.elapsed().as_secs(), budget.progress()));
                line.tick();
            }
            line.finish_and_clear();
        });
        Self(Some((stop, painter)))
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some((stop, painter)) = self.0.take() {
            drop(stop);
            painter.join().ok();
        }
    }
}
