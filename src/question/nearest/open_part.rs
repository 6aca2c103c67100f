//! The methods that work on a part without a known equilibrium.
//!
//! The *regret* of a profile is the least ε for which it is an ε-equilibrium. Local search lowers it, and tree
//! searches raise a lower bound on it. A *walk* is such a search: it rules out all profiles under a threshold.
//!
//! A positive bound implies that there is no equilibrium, so `auto` first decides that easier question. Once it has
//! proved that there is none, two walks take its place. One rules out every regret under the best, up to the gap. The
//! other has a lower threshold, so it prunes more and raises the bound sooner.

use crate::budget::Limit;
use crate::compile::Regret;
use crate::engine::search::regret::RegretWalk;
use crate::game::{Profile, Rational};
use crate::improve::{LeastRegret, local};
use crate::question::auto::Portfolio;
use crate::schedule::{Account, Bid, Scheduler};
use crate::settings::Solver;
use crate::task::{End, Goal, Task};
use crate::tuning::Technique;

/// A part's rounds start with this many steps and then double, since most parts are tiny.
const FIRST_ROUND: u64 = 100_000;
/// The scheduling weight of the easier proof. Local search and the full proof have 1 each.
const EASIER_WEIGHT: f64 = 0.25;

pub(super) struct OpenPart<'a> {
    task: Task<'a>,
    pub profile: Profile,
    pub regret: Regret,
    has_no_equilibrium: bool,
    /// The search for an equilibrium. Like the other methods, it is built only in a round that needs it.
    existence: Option<Portfolio<'a>>,
    descent: Descent<'a>,
    proof: TreeProof<'a>,
    easier_proof: TreeProof<'a>,
    /// The share of the gap that the next easier proof tries: threshold = bound + stride · (regret − bound).
    stride: f64,
    spent: u64,
}

struct Descent<'a> {
    account: Account,
    /// `None` before its first turn, and `Err` once it has ended.
    search: Option<Result<LeastRegret<'a>, Limit>>,
}

struct TreeProof<'a> {
    account: Account,
    walk: Option<RegretWalk<'a>>,
    found: Option<Profile>,
}

/// The lower bound that would prove `regret` optimal within the relative `gap`: about (1 − gap) · regret.
pub(super) fn aim(regret: &Regret, gap: f64) -> Regret {
    // The factor 0.999 keeps the gap within its limit even after the printed figures are rounded.
    let lower = regret.enclosure().high * (1.0 - 0.999 * gap).max(0.0);
    Rational::try_from(lower).map_or_else(|_| regret.clone(), |lower| Regret::from(lower).min(regret.clone()))
}

impl<'a> OpenPart<'a> {
    /// `first_search` is how the first search for an equilibrium ended.
    pub fn new(task: &Task<'a>, first_search: End) -> Self {
        let anything = Task { goal: Goal { stable: false, ..task.goal }, ..*task };
        let profile = local::first_profile(&anything).expect("any profile will do");
        let proof = || TreeProof { account: Account::new(Technique::Search), walk: None, found: None };
        Self {
            task: *task,
            regret: Regret::of_profile(task.game, &profile),
            profile,
            has_no_equilibrium: first_search == End::Proved,
            existence: None,
            descent: Descent { account: Account::new(Technique::LocalSearch), search: None },
            proof: proof(),
            easier_proof: proof(),
            stride: 0.25,
            spent: 0,
        }
    }

    /// Plays one round. It may raise `bound`, the lower bound on the regret. A game's regret is the largest of its
    /// parts', so a bound for this part holds for the whole game.
    pub fn play_round(&mut self, scheduler: &mut Scheduler, bound: &mut Regret) {
        let (task, before) = (&self.task, scheduler.spent());
        let mut bids = Vec::from_iter(self.descent.bid(task, &self.profile));
        if self.has_no_equilibrium {
            let (low, high) = (bound.enclosure().high, self.regret.enclosure().low);
            let easier = Rational::try_from(low + self.stride * (high - low)).ok();
            bids.push(self.proof.bid(task, 1.0, aim(&self.regret, task.gap)));
            bids.extend(easier.map(|easier| self.easier_proof.bid(task, EASIER_WEIGHT, easier.into())));
        } else {
            // Without an engine that is still at work, all that is left is to start them again.
            self.existence.take_if(|existence| !existence.is_open() && existence.best.profile().is_none());
            bids.extend(
                self.existence.get_or_insert_with(|| Portfolio::new(task, Solver::Auto, None)).bids(1.0),
            );
        }
        scheduler.round(bids, self.spent.max(FIRST_ROUND));
        self.spent += scheduler.spent() - before;
        self.review(bound);
    }

    /// Collects the profiles and bounds of the last round, and adapts the stride.
    fn review(&mut self, bound: &mut Regret) {
        let mut found = Vec::new();
        if let Some(existence) = &mut self.existence {
            if existence.is_open() {
                existence.review();
            }
            found.extend(existence.best.profile().cloned());
            self.has_no_equilibrium = existence.is_refuted();
        }
        found.extend(self.descent.search.iter().flatten().map(|search| search.profile().clone()));
        for proof in [&mut self.proof, &mut self.easier_proof] {
            found.extend(proof.found.take());
            let proved = proof.walk.as_ref().and_then(RegretWalk::bound);
            *bound = proved.map_or(&*bound, |proved| proved.max(bound)).clone();
        }
        for profile in found {
            let regret = Regret::of_profile(self.task.game, &profile);
            if regret < self.regret {
                (self.profile, self.regret) = (profile, regret);
            }
        }
        // An easier proof that ends makes the next one bolder. One that has taken `FIRST_ROUND` steps more than all
        // before it together is given up for a lower threshold.
        let TreeProof { walk, account, .. } = &mut self.easier_proof;
        if walk.take_if(|walk| walk.bound().is_some()).is_some() {
            self.stride = (2.0 * self.stride).min(0.5);
        } else if walk.take_if(|walk| 2 * walk.spent > account.spent + FIRST_ROUND).is_some() {
            self.stride /= 1.5;
        }
    }
}

impl<'a> Descent<'a> {
    /// `None` once it has nothing more to gain.
    fn bid<'r>(&'r mut self, task: &'r Task<'a>, start: &'r Profile) -> Option<Bid<'r>> {
        let Self { account, search } = self;
        let is_wanted = task.tunings.allows(Technique::LocalSearch) && !matches!(search, Some(Err(_)));
        let work = move |steps| {
            let Ok(running) = search.get_or_insert_with(|| LeastRegret::new(task, start.clone())) else {
                return 0;
            };
            let (before, end) = (running.spent(), running.advance(steps));
            let (spent, is_new) = (running.spent() - before, running.profile() != start);
            // A search that has ended stays until its last profile has been taken.
            if let (Err(limit), false) = (end, is_new && spent > 0) {
                *search = Some(Err(limit));
            }
            spent
        };
        is_wanted.then(|| Bid::new(account, 1.0, work))
    }
}

impl<'a> TreeProof<'a> {
    /// A turn of the walk. Its threshold only falls, so what it has ruled out stays ruled out. Each profile that it
    /// finds lowers the threshold to that profile's regret or less, so a finished walk proves its last threshold.
    fn bid<'r>(&'r mut self, task: &'r Task<'a>, weight: f64, threshold: Regret) -> Bid<'r> {
        let Self { account, walk, found } = self;
        Bid::new(account, weight, move |steps| {
            let walk = walk.get_or_insert_with(|| RegretWalk::new(task, threshold.clone()));
            let before = walk.spent;
            walk.lower_threshold(threshold);
            while let Ok(Some(profile)) = walk.next_profile(before + steps) {
                walk.lower_threshold(aim(&Regret::of_profile(task.game, &profile), task.gap));
                *found = Some(profile);
            }
            walk.spent - before
        })
    }
}
