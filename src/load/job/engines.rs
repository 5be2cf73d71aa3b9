//! Showing once the problems that several engines have.

use foldhash::HashMap;

use crate::base::problem::Problem;
use crate::base::repeats::firsts;
use crate::base::rules::Engine;

pub(super) fn merge(by_engine: Vec<(Engine, Vec<Problem>)>) -> Vec<Problem> {
    let mut all = Vec::new();
    for (engine, problems) in by_engine {
        // What a script logs twice is two messages.
        let mut turns: HashMap<_, usize> = HashMap::default();
        for problem in problems {
            let message = problem.message.clone();
            let likeness = (problem.severity, problem.code, problem.location.clone(), problem.asset.clone(), message);
            let turn = turns.entry(likeness.clone()).or_default();
            *turn += 1;
            all.push(((likeness, *turn), engine, problem));
        }
    }
    let with_engines = |((_, engine, problem), others): ((_, Engine, Problem), Vec<(_, Engine, _)>)| {
        let engines = std::iter::once(engine).chain(others.into_iter().map(|(_, engine, _)| engine));
        problem.on_engines(engines.map(|engine| engine.to_string()).collect())
    };
    firsts(all, |(likeness, ..)| Some(likeness.clone())).into_iter().map(with_engines).collect()
}
