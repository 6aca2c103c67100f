//! Gambit's strategic form. Its tables run through all profiles, the first player's strategy fastest.

mod write;

pub(crate) use write::StrategicForm;
