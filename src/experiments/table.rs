//! An experiment's measurements. An empty cell is a value that does not exist or was not proved.

use std::io::{self, Write};

use itertools::Itertools;
use serde_json::Value as Json;

use crate::game::value::rounded;

pub(crate) type Row = Vec<Json>;

#[derive(Clone)]
pub(crate) struct Table {
    pub columns: Vec<String>,
    pub rows: Vec<Row>,
}

/// A yes or no as 1 or 0, so that its mean is a share.
pub(super) fn flag(value: impl Into<Option<bool>>) -> Json {
    value.into().map(u8::from).into()
}

impl Table {
    pub(super) fn new(columns: Vec<String>, rows: Vec<Row>) -> Option<Self> {
        rows.iter().all(|row| row.len() == columns.len()).then_some(Self { columns, rows })
    }

    fn index(&self, column: &str) -> usize {
        self.columns.iter().position(|name| name == column).expect("a column of this experiment")
    }

    pub(super) fn only(&self, column: &str, value: impl Into<Json>) -> Self {
        let (index, value) = (self.index(column), value.into());
        Self {
            columns: self.columns.clone(),
            rows: self.rows.iter().filter(|row| row[index] == value).cloned().collect(),
        }
    }

    pub(super) fn points(&self, x: &str, y: &str, factor: f64) -> Vec<[f64; 2]> {
        let (x, y) = (self.index(x), self.index(y));
        self.rows.iter().filter_map(|row| Some([row[x].as_f64()?, factor * row[y].as_f64()?])).collect()
    }

    /// One row per value of the columns before `seed`: the number of networks, and the mean of each later
    /// column over its filled cells.
    pub fn summary(&self) -> Self {
        let seed = self.index("seed");
        let groups = self.rows.iter().into_group_map_by(|row| &row[..seed]);
        let summarize = |key: &[Json]| {
            let mean = |column: usize| {
                let values = groups[key].iter().filter_map(|row| row[column].as_f64()).collect_vec();
                Json::from((!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64))
            };
            key.iter()
                .cloned()
                .chain([groups[key].len().into()])
                .chain((seed + 1..self.columns.len()).map(mean))
                .collect()
        };
        let mut columns = self.columns.clone();
        columns[seed] = "networks".into();
        Self { columns, rows: self.rows.iter().map(|row| &row[..seed]).unique().map(summarize).collect() }
    }

    /// The cells as text, with `number` for those that are not whole.
    pub fn texts(&self, number: fn(f64) -> String) -> impl Iterator<Item = Vec<String>> {
        let text = move |cell: &Json| match cell {
            Json::Null => String::new(),
            Json::String(text) => text.clone(),
            _ => cell.as_f64().filter(|_| cell.is_f64()).map_or_else(|| cell.to_string(), number),
        };
        self.rows.iter().map(move |row| row.iter().map(text).collect())
    }

    pub fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut writer = csv::Writer::from_writer(out);
        writer.write_record(&self.columns)?;
        self.texts(rounded).try_for_each(|row| writer.write_record(row))?;
        writer.flush()
    }
}
