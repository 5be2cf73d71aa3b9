//! A loaded [`World`], as other programs ask it.

use std::sync::Arc;

use ::image::RgbaImage;
use camino::Utf8PathBuf;
use serde_json::Value;

use crate::base::diagnostic::Diagnostic;
use crate::base::problem::{Problem, code};
use crate::base::project::{Answer, Project};
use crate::base::threads::Threads;
use crate::commands::get;
use crate::commands::inspect::LoadOrder;
use crate::load::assets::{Scrutiny, World};

impl Project {
    /// Loads the sources once, for any number of questions from any number of threads.
    ///
    /// ```
    /// let mut project = patchbound::Project::new(["assets-sample/game"]);
    /// project.mods.push("assets-sample/mods".into());
    /// let world = project.load().result?;
    ///
    /// let price_of = |item: &str| world.json(&format!("/items/{item}.item:price")).result;
    /// let [lamp, torch] = std::thread::scope(|scope| {
    ///     ["lamp", "torch"].map(|item| scope.spawn(move || price_of(item))).map(|thread| thread.join().unwrap())
    /// });
    /// assert_eq!(lamp?, 120);
    /// assert!(torch?.is_number());
    /// # Ok::<(), patchbound::Diagnostic>(())
    /// ```
    pub fn load(&self) -> Answer<Arc<World>> {
        self.open().load()
    }

    /// Like [`Project::load`], with these files and their contents laid over the disk. Nothing is written.
    ///
    /// A file may replace one of a folder source or add to it, and a source that has such a file need not exist on disk.
    ///
    /// ```
    /// let project = patchbound::Project::new(["assets-sample/game", "my-mod"]);
    /// let world = project.load_with([("my-mod/items/lamp.item.patch", r#"{ "price": 7 }"#)]).result?;
    /// assert_eq!(world.json("/items/lamp.item").result?["price"], 7);
    /// # Ok::<(), patchbound::Diagnostic>(())
    /// ```
    pub fn load_with(
        &self,
        files: impl IntoIterator<Item = (impl Into<Utf8PathBuf>, impl Into<Vec<u8>>)>,
    ) -> Answer<Arc<World>> {
        let mut workspace = self.open();
        for (path, content) in files {
            workspace.overlay(path.into().as_std_path(), Some(content.into()));
        }
        workspace.load()
    }
}

impl super::Workspace {
    fn load(&mut self) -> Answer<Arc<World>> {
        self.ask(|job| job.load(Scrutiny::Results))
    }
}

/// A `reference` is an asset's path, perhaps with a part of it, as for [`Project::get`]. The answer's diagnostics are
/// those of that asset, and its result is an error if the asset is missing or the game cannot load it.
impl World {
    /// The sources in the order in which they loaded.
    pub fn order(&self) -> LoadOrder {
        LoadOrder::of(&self.catalog().lineup)
    }

    /// The path of every asset, sorted. Patch files are not among them.
    pub fn paths(&self) -> Answer<Vec<String>> {
        self.answer(|_| Ok(self.catalog().sorted(|_, _| true).into_iter().map(|(path, _)| path.to_string()).collect()))
    }

    /// A final asset, as a build would write it.
    pub fn bytes(&self, reference: &str) -> Answer<Vec<u8>> {
        self.answer(|found| get::bytes(self, reference, found))
    }

    /// A final JSON asset, or the part of it that a query or a pointer names.
    ///
    /// ```
    /// let world = patchbound::Project::new(["assets-sample/game"]).load().result?;
    /// let lamp: serde_json::Value = world.json("/items/lamp.item").result?;
    /// assert_eq!(world.json("/items/lamp.item:/price").result?, lamp["price"]);
    /// assert_eq!(world.json("/items/absent.item").result.unwrap_err().code, "asset-missing");
    /// # Ok::<(), patchbound::Diagnostic>(())
    /// ```
    pub fn json(&self, reference: &str) -> Answer<Value> {
        self.answer(|found| get::json(self, reference, found))
    }

    /// A final picture, or a frame of it, after any directives. Pixel (0, 0) is its top left, as usual in `image`.
    ///
    /// ```
    /// let world = patchbound::Project::new(["assets-sample/game"]).load().result?;
    /// let lamp: image::RgbaImage = world.image("/items/lamp.png").result?;
    /// assert_eq!(world.image("/items/lamp.png?flipx").result?, image::imageops::flip_horizontal(&lamp));
    /// # Ok::<(), patchbound::Diagnostic>(())
    /// ```
    pub fn image(&self, reference: &str) -> Answer<RgbaImage> {
        self.answer(|found| {
            let image = get::picture(self, reference, found)?;
            RgbaImage::from_raw(image.width(), image.height(), image.rgba().to_vec())
                .ok_or_else(|| Problem::error(code::LIMIT_EXCEEDED, format!("`{reference}` is too large")))
        })
    }

    fn answer<T: Send>(&self, work: impl FnOnce(&mut Vec<Problem>) -> Result<T, Problem> + Send) -> Answer<T> {
        let threads = self.threads.get_or_init(|| Threads::start(self.settings().project.jobs));
        let mut found = Vec::new();
        let result = threads.as_ref().map_err(Problem::clone).and_then(|threads| threads.run(|| work(&mut found)));
        Answer::new(result, found.iter().map(Diagnostic::from).collect())
    }
}
