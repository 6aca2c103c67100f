//! Prints the seconds that the exhaustive engine takes on a game that is already read, and the count.
//! `frontier.py` sets this beside pygambit: `cargo bench --bench enumerate -- GAME`.

use std::time::Instant;

use psne::{Count, Game, Settings, Solver};

const RUNS: usize = 11;

fn main() -> psne::Result<()> {
    let mut settings = Settings::default();
    settings.solver = Solver::Exhaustive;
    for path in std::env::args().skip(1).filter(|argument| !argument.starts_with("--")) {
        let (game, mut runs) = (Game::load(path)?, Vec::new());
        for _ in 0..RUNS {
            let start = Instant::now();
            if let Count::Exact(count) = psne::count_equilibria(&game, &settings)?.verdict {
                runs.push((start.elapsed(), count));
            }
        }
        runs.sort();
        let (median, count) = &runs[RUNS / 2];
        println!("{} {count}", median.as_secs_f64());
    }
    Ok(())
}
