//! Loading as if some mods were not installed.

use foldhash::{HashMap, HashSet};

use super::selection::{Handle, matching};
use crate::base::problem::{Problem, code};
use crate::base::project::Project;

/// A source that has been found, whether or not it can be read.
pub(super) struct Candidate<'a> {
    pub(super) handle: Handle<'a>,
    /// The names by which it meets other mods' requirements.
    pub(super) provides: Vec<&'a str>,
    pub(super) requires: Vec<&'a str>,
}

/// Takes out of `sources` those that the project goes without, and those that then lack a requirement. A note names each.
pub(super) fn leave_out<T>(
    sources: &mut Vec<T>,
    describe: impl Fn(&T) -> Candidate<'_>,
    project: &Project,
    found: &mut Vec<Problem>,
) -> Result<(), Problem> {
    if project.without.is_empty() {
        return Ok(());
    }
    let candidates: Vec<_> = sources.iter().map(describe).collect();
    let handles: Vec<_> = candidates.iter().map(|one| one.handle).collect();
    let named = matching(&project.without, &handles)?;
    let mut is_kept = vec![true; candidates.len()];
    for (index, lacking) in with_dependents(&candidates, named, &project.assume) {
        is_kept[index] = false;
        let label = handles[index].label;
        let message = match lacking {
            Some(name) => format!("\"{label}\" is left out too, because it requires `{name}`"),
            None => format!("\"{label}\" ({}) is left out", handles[index].path),
        };
        found.push(Problem::note(code::SOURCE_LEFT_OUT, message));
    }
    let mut is_kept = is_kept.into_iter();
    sources.retain(|_| is_kept.next() == Some(true));
    Ok(())
}

/// The `named` candidates, and then each that they take with them, with the name that it lacks.
fn with_dependents<'a>(
    candidates: &[Candidate<'a>],
    mut named: Vec<usize>,
    assumed: &[String],
) -> Vec<(usize, Option<&'a str>)> {
    let mut providers: HashMap<&str, usize> = assumed.iter().map(|name| (name.as_str(), 1)).collect();
    let mut requirers: HashMap<&str, Vec<usize>> = HashMap::default();
    for (index, one) in candidates.iter().enumerate() {
        one.provides.iter().for_each(|name| *providers.entry(name).or_default() += 1);
        one.requires.iter().for_each(|name| requirers.entry(name).or_default().push(index));
    }
    let mut seen = HashSet::default();
    named.retain(|index| seen.insert(*index));
    let mut gone: Vec<_> = named.into_iter().map(|index| (index, None)).collect();
    let mut next = 0;
    while let Some(&(index, _)) = gone.get(next) {
        next += 1;
        for &name in &candidates[index].provides {
            let left = providers.entry(name).or_default();
            *left -= 1;
            if *left == 0 {
                let stranded = requirers.remove(name).into_iter().flatten().filter(|other| seen.insert(*other));
                gone.extend(stranded.map(|other| (other, Some(name))));
            }
        }
    }
    gone
}
