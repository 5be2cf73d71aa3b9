//! Following the references in a patch.

use std::borrow::Cow;
use std::sync::Arc;

use serde_json::Value;

use super::patcher::Patcher;
use super::reference::NymphReference;
use super::store::Resolved;
use crate::formats::dialect::common::{Fallible, Node};

impl Patcher<'_> {
    /// The value of the reference written at `node`. If there is none, that has been reported.
    pub(super) fn resolve(&mut self, node: &Node<'_>) -> Fallible<Option<Resolved>> {
        let reference = NymphReference::parse(node.value.as_str().unwrap_or_default());
        if let Some(own) = self.snapshot.value(reference.text) {
            return Ok(own.clone().map_err(|warning| self.journal.warn(|| node.locate(warning))).ok());
        }
        let Some(root) = self.object(&reference, node)? else { return Ok(None) };
        let mut found = match reference.follow(&root) {
            Ok(found) => found,
            Err(miss) => {
                self.journal.warn(|| node.locate(miss.explain(&reference)));
                return Ok(None);
            }
        };
        if let Cow::Owned(list) = found.pick(&mut self.journal.budget).map_err(|error| node.locate(error))? {
            return Ok(Some(Resolved::owning(list)));
        }
        if let Some(index) = found.selector.and_then(|selector| selector.lone) {
            found.at.push(index);
        }
        Ok(Some(Resolved::sharing(&root, found.at)))
    }

    /// The other object that a reference starts from. If there is none, that has been reported.
    pub(super) fn object(&mut self, reference: &NymphReference<'_>, node: &Node<'_>) -> Fallible<Option<Arc<Value>>> {
        let object = self.store.object(reference.id);
        if object.is_some() {
            if let Some(warning) = self.store.trespass(reference.id) {
                self.journal.warn(|| node.locate(warning));
            }
        } else if let Some(error) = self.store.refusal(reference.id) {
            return Err(node.failed_to_read(error));
        } else {
            self.journal.warn(|| node.locate(self.store.explain_absence(reference)));
        }
        Ok(object)
    }
}
