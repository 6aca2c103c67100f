use std::path::PathBuf;

use encoding_rs::Encoding;

use super::notice;
use super::report::Status;
use crate::error::{Result, counted};
use crate::format::file;
use crate::format::import::{self, Notes, Options};
use crate::game::Game;

/// Turn a site list, a graph or a Gambit file into a game
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  \
    verify import sites.csv --range 50 --channels 1,6,11 --rate 54 -o game.json\n  \
    verify import links.csv --power 20dBm --path-loss 4 --channels 5 -o game.json\n  \
    verify import mesh.json --where type=wifi --channels 3 -o game.json\n  \
    verify import graph.col --channels 4 --payoff linear -o game.json")]
pub(super) struct Args {
    /// CSV or TSV, DIMACS, GraphML, node-link JSON or .nfg; - for standard input
    file: PathBuf,
    /// The game's file, or - for standard output
    #[arg(short, long, value_name = "GAME", default_value = "-")]
    output: PathBuf,
    /// The file's code page, such as windows-1251 or shift_jis [default: found from its content]
    #[arg(long, value_name = "NAME", value_parser = encoding)]
    encoding: Option<&'static Encoding>,
    #[command(flatten)]
    options: Options,
}

impl Args {
    pub fn run(self) -> Result<Status> {
        file::require_writable(&self.output, &self.file)?;
        let mut notes = Notes::default();
        let game =
            file::read_as(&self.file, self.encoding, |text| import::import(text, &self.options, &mut notes));
        notes.lines(&file::display_name(&self.file)).for_each(|line| notice(&line));
        let game = game?;
        file::write_text(&self.output, &game.to_json())?;
        notice(&format!("imported {}", summary(&game)));
        Ok(Status::Yes)
    }
}

fn encoding(label: &str) -> Result<&'static Encoding, &'static str> {
    let label = match label.to_ascii_lowercase().trim_start_matches("cp") {
        "932" => "shift_jis".into(),
        "936" => "gbk".into(),
        "949" => "euc-kr".into(),
        "950" => "big5".into(),
        page if page == "874" || page.starts_with("125") => format!("windows-{page}"),
        _ => label.to_owned(),
    };
    Encoding::for_label_no_replacement(label.as_bytes())
        .ok_or("expected a name such as windows-1250, gbk or shift_jis")
}

fn summary(game: &Game) -> String {
    let players = counted(game.players(), "player", "players");
    let Some(congestion) = game.congestion() else { return players };
    let arcs: usize = (0..game.players()).map(|player| game.sources(player).len()).sum();
    let edges = if congestion.is_undirected() {
        counted(arcs / 2, "edge", "edges")
    } else {
        counted(arcs, "directed edge", "directed edges")
    };
    format!("{players}, {edges}, {}", counted(congestion.resources(), "channel", "channels"))
}
