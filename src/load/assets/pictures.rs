//! Loading `PATH:FRAME?DIRECTIVES`.

use std::rc::Rc;
use std::sync::Arc;

use super::Loader;
use crate::base::path::{AssetPath, Reference};
use crate::base::problem::{Problem, code};
use crate::formats::image::directives::{self, Surroundings, Usage};
use crate::formats::image::{Frames, Image, KeptImage};

/// What the games show in place of a picture that they cannot load.
const STAND_IN: &str = "/assetmissing.png";

/// What to do when a step of loading fails.
pub(crate) type Rescue<'a> = &'a dyn Fn(Problem) -> Result<Arc<Image>, Problem>;

impl Loader {
    /// A picture with its patches applied, through the cache.
    fn read_image(&self, path: &AssetPath) -> Result<Arc<Image>, Problem> {
        let picture = self.read(path)?;
        self.gallery.borrow_mut().open(&picture)
    }

    /// The same, unless its frames file is invalid, which the games also refuse when no frame is asked for.
    fn read_whole(&self, path: &AssetPath) -> Result<Arc<Image>, Problem> {
        self.read_image(path).and_then(|image| self.read_frames(path).map(|_| image))
    }

    /// The same, in the form to keep.
    pub(super) fn read_to_keep(&self, path: &AssetPath) -> Result<Arc<KeptImage>, Problem> {
        let picture = self.read(path)?;
        self.gallery.borrow_mut().open(&picture)?;
        self.read_frames(path).map(|_| picture)
    }

    /// The frames file that governs a picture.
    pub(super) fn read_frames(&self, image: &AssetPath) -> Result<Option<(AssetPath, Rc<Frames>)>, Problem> {
        let chosen = self.cache.frames_files.borrow().get(image.as_str()).cloned();
        let search = || Frames::candidates(image).find(|file| self.entry(file.as_str()).is_some());
        let Some(file) = chosen.or_else(search) else { return Ok(None) };
        self.cache.frames_files.borrow_mut().insert(image.as_str().to_owned(), file.clone());
        let frames = self.cache.frames.get_or(&file, || {
            let origin = self.catalog().origin(self.lookup(&file)?.file);
            Frames::parse(&*self.read_json(&file)?).map(Rc::new).map_err(|error| error.in_file(&origin))
        })?;
        Ok(Some((file, frames)))
    }

    /// Logs a load failure, and gives the stand-in picture if there is one.
    pub(super) fn stand_in(&self, error: Problem) -> Result<Arc<Image>, Problem> {
        self.log_failed_read(&error);
        let stand_in = AssetPath::new(STAND_IN).ok().filter(|_| !error.is(code::ASSET_CYCLE));
        stand_in.and_then(|path| self.read_image(&path).ok()).ok_or(error)
    }

    pub(crate) fn compose(&self, reference: &Reference<'_>, rescue: Rescue<'_>) -> Result<Arc<Image>, Problem> {
        let Reference { path, sub: frame, directives } = reference;
        let mut image = self.read_whole(path).or_else(rescue)?;
        if !frame.is_empty() {
            image = self.cut(&image, path, frame).map(Arc::new).or_else(rescue)?;
        }
        if directives.len() > 1 {
            image = self
                .direct(Arc::unwrap_or_clone(image), directives, Usage::Path, rescue)
                .map(Arc::new)
                .or_else(rescue)?;
        }
        Ok(image)
    }

    fn cut(&self, image: &Image, path: &AssetPath, frame: &str) -> Result<Image, Problem> {
        let Some((_, frames)) = self.read_frames(path)? else {
            let message = format!("`{path}` has no frames file, so it has no frame `{frame}`");
            return Err(Problem::error(code::FRAMES_INVALID, message));
        };
        frames.cut(image, frame, self.catalog().rules)
    }

    pub(super) fn direct(&self, image: Image, text: &str, usage: Usage, rescue: Rescue<'_>) -> Result<Image, Problem> {
        let invalid = |why| Problem::error(code::DIRECTIVE_INVALID, why);
        let load = |other: &str| {
            if usage == Usage::Process && self.loading.group().is_some() {
                return Err(invalid(format!(
                    "`process` cannot load `{other}` while load scripts run; the game crashes"
                ))
                .with_hint("put the directive in the path that you give to `assets.image`"));
            }
            self.compose(&Reference::without_directives(other).map_err(invalid)?, rescue)
        };
        let stopped = || self.running_lua().is_some_and(|vm| vm.is_stopped());
        let (rules, mut warnings) = (self.catalog().rules, Vec::new());
        let result = directives::apply(
            image,
            text,
            &Surroundings { rules, usage, load: &load, stopped: &stopped },
            &mut warnings,
        );
        warnings.into_iter().for_each(|warning| self.say_here(warning));
        result
    }
}
