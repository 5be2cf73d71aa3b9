//! Finding what a name may be a slip for, at a cost that does not grow with the number of names.
//!
//! One slip leaves the start or the end of a name intact. So the names are sorted twice, as written and backwards, and
//! only the neighbours in those two orders are compared.

/// Names, each under its key: its bytes in lower case.
pub(crate) type Keyed<T> = [(Vec<u8>, T)];

#[derive(Clone, Debug)]
pub(crate) struct Neighbours<T> {
    forwards: Vec<(Vec<u8>, T)>,
    /// With each key backwards.
    backwards: Vec<(Vec<u8>, T)>,
    /// How many on each side count as neighbours.
    window: usize,
}

impl<T: AsRef<str> + Clone> Neighbours<T> {
    pub(crate) fn new(names: impl Iterator<Item = T>, window: usize) -> Self {
        let mut forwards: Vec<_> = names.map(|name| (key(name.as_ref()), name)).collect();
        let mut backwards: Vec<_> = forwards.iter().map(|(key, name)| (reversed(key), name.clone())).collect();
        // Not in parallel: a thread that waited for others here could be given work that asks for this again.
        for order in [&mut forwards, &mut backwards] {
            order.sort_unstable_by(|a, b| (&a.0, a.1.as_ref()).cmp(&(&b.0, b.1.as_ref())));
        }
        Self { forwards, backwards, window }
    }

    /// Those that start or end most like `name`.
    pub(crate) fn of(&self, name: &str) -> impl Iterator<Item = &T> + use<'_, T> {
        self.by_start(name).iter().chain(self.by_end(name)).map(|(_, other)| other)
    }

    /// Those that start most like `name`.
    pub(crate) fn by_start(&self, name: &str) -> &Keyed<T> {
        self.around(&self.forwards, &key(name))
    }

    /// Those that end most like it. Their keys are backwards.
    pub(crate) fn by_end(&self, name: &str) -> &Keyed<T> {
        self.around(&self.backwards, &reversed(&key(name)))
    }

    fn around<'a>(&self, order: &'a Keyed<T>, key: &[u8]) -> &'a Keyed<T> {
        let at = order.partition_point(|(other, _)| other.as_slice() < key);
        &order[at.saturating_sub(self.window)..order.len().min(at + self.window)]
    }
}

pub(crate) fn key(name: &str) -> Vec<u8> {
    name.as_bytes().to_ascii_lowercase()
}

pub(crate) fn reversed(key: &[u8]) -> Vec<u8> {
    key.iter().rev().copied().collect()
}
