//! The paper's algorithm `MintHint`, taking turns with the search for patches.

use minthint_report::{Correlations, Failure, Question, Solver, Stage};
use minthint_sandbox::KleeInstall;
use rayon::prelude::*;

use crate::hint::{self, Suggestion};
use crate::job::revision::Revision;
use crate::localize::Judge;
use crate::patch::{self, Breadth, PatchSearch, Tools};
use crate::probe::Site;
use crate::rank::RepairSpace;
use crate::syntax::Node;
use crate::transformer::{self, Transformer};

/// The paper's k, and how far it grows while there is no complete patch.
const FIRST_STATEMENTS: usize = 15;
const LATER_STATEMENTS: usize = 35;

/// How many statements share one build with probes.
const STATEMENTS_PER_BUILD: usize = 100;

/// How many of a site's hints are run and considered for the result.
const HINTS_PER_SITE: usize = if cfg!(feature = "without-statistics") {
    0
} else {
    4
};

/// How many candidates each round of the patch search tries.
const COMMONEST: usize = 200;
const ROUNDS: [usize; 4] = [600, 1_600, 3_000, 4_000];

const GUARDS_ROUND: usize = 400;
/// The last round gives way to composition, down to this many for what KLEE's rows suggest.
const LAST_HINTS_ROUND: usize = 200;

pub struct Investigation<'r> {
    pub revision: &'r Revision<'r>,
    /// A statement's id is its position here, from 1.
    pub sites: Vec<Examined<'r>>,
    /// None without `verify`.
    pub search: Option<PatchSearch<'r>>,
    pub questions: Vec<Question>,
    pub warnings: Vec<String>,
    tools: &'r Tools,
    klee: Option<&'r KleeInstall>,
}

pub struct Examined<'r> {
    pub transformer: Transformer<'r>,
    pub suggestions: Vec<Suggestion>,
    pub correlations: Option<Correlations>,
    /// For each suggestion, the fingerprints of the edits that carry it out.
    pub edits: Vec<Vec<u64>>,
}

impl<'r> Investigation<'r> {
    pub fn new(revision: &'r Revision<'r>, tools: &'r Tools) -> Self {
        let job = revision.job;
        // KLEE follows one process from its input to its output.
        let klee = job
            .assignment
            .klee
            .as_ref()
            .filter(|_| job.judge == Judge::Output);
        Self {
            revision,
            sites: Vec::new(),
            search: None,
            questions: Vec::new(),
            warnings: Vec::new(),
            tools,
            klee,
        }
    }

    /// What it has found stands even if it fails. `save` is called whenever a step has found more.
    pub fn conduct(&mut self, save: &dyn Fn(&Investigation)) -> Result<(), Failure> {
        let mut saved = self.tally();
        let mut keep = |this: &Self| {
            if std::mem::replace(&mut saved, this.tally()) != saved {
                save(this);
            }
        };
        let (revision, options) = (self.revision, self.revision.job.options());
        revision.job.enter(if options.verify {
            Stage::Patch
        } else {
            Stage::Transform
        });
        self.search = options
            .verify
            .then(|| PatchSearch::new(revision, self.tools, None))
            .transpose()?;
        // Common slips come first, because a patch tells which statement most deserves its transformer.
        self.search_round(COMMONEST)?;
        keep(self);
        if self.unconvinced().is_some() {
            self.search_round(ROUNDS[0])?;
            keep(self);
        }
        if let Some(search) = self.unconvinced() {
            search.diagnose()?;
            keep(self);
        }
        self.examine(options.statements.unwrap_or(FIRST_STATEMENTS))?;
        keep(self);
        self.search_round(ROUNDS[1])?;
        keep(self);
        if let Some(search) = self.unconvinced() {
            patch::find_missing_code(search)?;
            self.search_round(GUARDS_ROUND)?;
            keep(self);
        }
        if !self.is_repaired() {
            self.examine(if options.statements.is_some() {
                0
            } else {
                LATER_STATEMENTS
            })?;
            self.search_round(ROUNDS[2])?;
            keep(self);
        }
        let spent = self
            .search
            .as_mut()
            .filter(|search| search.best().is_none())
            .map_or(Ok(0), patch::compose)?;
        keep(self);
        if !self.is_repaired() {
            if options.solver == Solver::Auto {
                self.hand_over_to_klee()?;
            }
            self.search_round(ROUNDS[3].saturating_sub(spent).max(LAST_HINTS_ROUND))?;
            keep(self);
        }
        self.examine(0)?;

        if let Some(search) = &mut self.search {
            search.validate_alternatives()?;
            self.questions = search.questions()?;
        }
        Ok(())
    }

    /// How many sites have been examined and how many patches confirmed, and what the best patch costs.
    fn tally(&self) -> (usize, usize, Option<f32>) {
        let search = self.search.as_ref();
        (
            self.sites.len(),
            search.map_or(0, |search| search.repairs.len()),
            search.and_then(PatchSearch::best).map(|best| best.cost()),
        )
    }

    /// The search, unless it has a patch of a common kind.
    fn unconvinced(&mut self) -> Option<&mut PatchSearch<'r>> {
        let is_convinced = self.is_convinced();
        self.search.as_mut().filter(|_| !is_convinced)
    }

    fn is_convinced(&self) -> bool {
        let best = self.search.as_ref().and_then(PatchSearch::best);
        best.is_some_and(|best| best.cost() <= self.revision.job.budgets.convincing_cost)
    }

    fn is_repaired(&self) -> bool {
        self.search
            .as_ref()
            .is_some_and(|search| search.best().is_some())
    }

    fn search_round(&mut self, quota: usize) -> Result<(), Failure> {
        self.search
            .as_mut()
            .map_or(Ok(()), |search| search.round(quota, Breadth::Narrow))
    }

    /// Derives transformers and hints for that many more statements, and for those that the best patch changes.
    fn examine(&mut self, count: usize) -> Result<(), Failure> {
        let revision = self.revision;
        let is_new = |statement: &Node| {
            self.sites
                .iter()
                .all(|known| known.transformer.site.node.statement() != Some(*statement))
        };
        let best = self.search.as_ref().and_then(PatchSearch::best);
        let patched = best
            .iter()
            .flat_map(|best| &best.steps)
            .filter_map(|step| revision.program.node_around(step.focus?)?.statement());
        let mut patched: Vec<Node> = patched
            .filter(is_new)
            .filter(|statement| revision.is_suspicious(*statement))
            .collect();
        patched.dedup();
        let suspects = patch::rank_statements(&revision.program, &revision.suspicion_map)
            .into_iter()
            .filter(|statement| is_new(statement) && !patched.contains(statement));
        // Beside a patch of a common kind, the other statements are unlikely to be at fault.
        let is_convinced = self.is_convinced();
        let is_unlikely = |site: &Site| {
            is_convinced
                && site
                    .node
                    .statement()
                    .is_none_or(|each| !patched.contains(&each))
        };
        let mut statements: Vec<Vec<Site>> = suspects
            .map(Site::all_in)
            .filter(|sites| !sites.is_empty())
            .take(count)
            .collect();
        statements.extend(
            patched
                .iter()
                .copied()
                .map(Site::all_in)
                .filter(|sites| !sites.is_empty()),
        );
        while !statements.is_empty() && !revision.job.stages.is_late() {
            revision.job.enter(Stage::Transform);
            let sites = statements
                .drain(..statements.len().min(STATEMENTS_PER_BUILD))
                .flatten()
                .collect();
            let mut transformers = transformer::derive(revision, sites, &is_unlikely)?;
            if revision.job.options().solver == Solver::Klee {
                self.solve_symbolically(&mut transformers)?;
            }
            let first = self.sites.len();
            self.sites
                .extend(transformers.into_iter().map(|transformer| Examined {
                    transformer,
                    suggestions: Vec::new(),
                    correlations: None,
                    edits: Vec::new(),
                }));
            self.mint_hints(first);
        }
        Ok(())
    }

    fn solve_symbolically(&mut self, transformers: &mut [Transformer<'r>]) -> Result<(), Failure> {
        let Some(install) = self.klee else {
            return Ok(());
        };
        self.revision.job.enter(Stage::Klee);
        let refusal = transformer::solve_symbolically(
            self.revision,
            install,
            transformers.iter_mut().collect(),
        )?;
        self.note_refusal(refusal);
        Ok(())
    }

    fn hand_over_to_klee(&mut self) -> Result<(), Failure> {
        let Some(install) = self.klee.filter(|_| !self.revision.job.stages.is_late()) else {
            return Ok(());
        };
        self.revision.job.enter(Stage::Klee);
        let refusal = transformer::solve_symbolically(
            self.revision,
            install,
            self.sites
                .iter_mut()
                .map(|each| &mut each.transformer)
                .collect(),
        )?;
        self.note_refusal(refusal);
        self.mint_hints(0);
        Ok(())
    }

    fn note_refusal(&mut self, refusal: Option<String>) {
        let warning = refusal.map(|why| format!("KLEE could not take this program: {why}"));
        self.warnings
            .extend(warning.filter(|warning| !self.warnings.contains(warning)));
    }

    /// Ranks the repair space of each solved site from `first` on that has no hints yet, and offers its edits to the search.
    fn mint_hints(&mut self, first: usize) {
        let options = self.revision.job.options();
        self.revision.job.enter(Stage::Rank);
        let numbered = (1..).zip(&mut self.sites).skip(first);
        let mut due: Vec<(u32, &mut Examined)> = numbered
            .filter(|(_, each)| each.correlations.is_none() && each.transformer.counts().solved > 0)
            .collect();
        let stages = &self.revision.job.stages;
        due.par_iter_mut()
            .filter(|_| !stages.is_late())
            .for_each(|(id, each)| {
                let space = RepairSpace::new(
                    &each.transformer.table(&each.transformer.trusted_rows()),
                    options.expression_size,
                );
                each.suggestions = hint::synthesize(&space, &options.thresholds);
                each.suggestions.truncate(HINTS_PER_SITE);
                each.correlations = Some(space.correlations(*id, &options.thresholds));
            });
        if let Some(search) = self.search.as_mut().filter(|_| !stages.is_late()) {
            let analyzed: Vec<_> = due
                .iter()
                .map(|(_, each)| (&each.transformer, &each.suggestions[..]))
                .collect();
            let edits = search.add_guided(&analyzed);
            due.into_iter()
                .zip(edits)
                .for_each(|((_, each), edits)| each.edits = edits);
        }
    }
}
