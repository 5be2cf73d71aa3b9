//! Pictures that must be kept for long, in memory that does not grow with their number.
//!
//! A script cannot be run again for its picture, since it may then give another. So a [`Gallery`] keeps the latest
//! pictures as they are, and puts the others into a temporary file, which has no name and ends with the program.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use super::Image;
use crate::base::problem::Problem;

/// How many bytes of pixels a gallery keeps in memory, unless its latest picture alone has more.
const MAX_BYTES_AT_HAND: usize = 32 << 20;

/// A picture that any thread may ask for.
#[derive(Debug)]
pub(crate) struct KeptImage {
    size: [u32; 2],
    forms: Mutex<Forms>,
}

/// At least one of the three is there.
#[derive(Debug, Default)]
struct Forms {
    image: Option<Arc<Image>>,
    png: Option<Arc<Vec<u8>>>,
    stored: Option<Stretch>,
    /// A gallery counts it among those that it has in memory.
    is_at_hand: bool,
}

/// A part of the temporary file.
#[derive(Debug)]
struct Stretch {
    file: Arc<Mutex<File>>,
    start: u64,
    length: usize,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Stretch {
    fn write(file: &Arc<Mutex<File>>, bytes: &[u8]) -> io::Result<Self> {
        let mut open = lock(file);
        let start = open.seek(SeekFrom::End(0))?;
        open.write_all(bytes)?;
        Ok(Self { file: Arc::clone(file), start, length: bytes.len() })
    }

    fn read(&self) -> io::Result<Vec<u8>> {
        let (mut open, mut bytes) = (lock(&self.file), vec![0; self.length]);
        open.seek(SeekFrom::Start(self.start))?;
        open.read_exact(&mut bytes)?;
        Ok(bytes)
    }
}

impl Forms {
    fn png(&mut self) -> Result<Arc<Vec<u8>>, Problem> {
        if let Some(stored) = &self.stored {
            return stored.read().map(Arc::new).map_err(|error| Problem::io("read", "a temporary file", &error));
        } else if let (None, Some(image)) = (&self.png, &self.image) {
            self.png = Some(Arc::new(image.encode()?));
        }
        Ok(self.png.clone().unwrap_or_default())
    }

    fn image(&mut self) -> Result<Arc<Image>, Problem> {
        match &self.image {
            Some(image) => Ok(Arc::clone(image)),
            None => Image::decode(&self.png()?).map(Arc::new),
        }
    }
}

impl KeptImage {
    pub(crate) fn new(image: Arc<Image>) -> Arc<Self> {
        let size = [image.width(), image.height()];
        Arc::new(Self { size, forms: Mutex::new(Forms { image: Some(image), ..Forms::default() }) })
    }

    /// The width and height.
    pub(crate) fn size(&self) -> [u32; 2] {
        self.size
    }

    pub(crate) fn image(&self) -> Result<Arc<Image>, Problem> {
        lock(&self.forms).image()
    }

    pub(crate) fn png(&self) -> Result<Arc<Vec<u8>>, Problem> {
        lock(&self.forms).png()
    }

    /// As [`Image::pixels_unlike`]. `None` if one of the two cannot be read back.
    pub(crate) fn pixels_unlike(&self, other: &Self) -> Option<u64> {
        Some(self.image().ok()?.pixels_unlike(&*other.image().ok()?))
    }
}

/// Decides which of one load's pictures stay in memory.
#[derive(Default)]
pub(crate) struct Gallery {
    /// Oldest first, each with its bytes of pixels.
    at_hand: VecDeque<(Weak<KeptImage>, usize)>,
    bytes: usize,
    file: Option<Arc<Mutex<File>>>,
}

impl Gallery {
    /// Gives a picture's pixels, and keeps them at hand in the place of the oldest.
    pub(crate) fn open(&mut self, picture: &Arc<KeptImage>) -> Result<Arc<Image>, Problem> {
        let mut forms = lock(&picture.forms);
        let image = forms.image()?;
        if !forms.is_at_hand {
            forms.is_at_hand = true;
            forms.image = Some(Arc::clone(&image));
            self.bytes += image.byte_size();
            self.at_hand.push_back((Arc::downgrade(picture), image.byte_size()));
        }
        drop(forms);
        while self.bytes > MAX_BYTES_AT_HAND
            && self.at_hand.len() > 1
            && let Some((oldest, bytes)) = self.at_hand.pop_front()
        {
            self.bytes -= bytes;
            oldest.upgrade().iter().for_each(|oldest| self.put_away(&mut lock(&oldest.forms)));
        }
        Ok(image)
    }

    /// What cannot be encoded, or finds no room on the disk, stays in memory.
    fn put_away(&mut self, forms: &mut Forms) {
        forms.is_at_hand = false;
        if forms.stored.is_none() {
            let Ok(png) = forms.png() else { return };
            self.file = self.file.take().or_else(|| Some(Arc::new(tempfile::tempfile().ok()?.into())));
            forms.stored = self.file.as_ref().and_then(|file| Stretch::write(file, &png).ok());
            forms.png = Some(png).filter(|_| forms.stored.is_none());
        }
        forms.image = None;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn old_pictures_leave_the_memory_and_come_back_the_same() {
        let sheet = |n: u8| {
            let mut image = Image::new(1024, 1024).unwrap();
            image.set(n.into(), 5, [n, 1, 2, 0]).unwrap();
            Arc::new(image)
        };
        let mut gallery = Gallery::default();
        let pictures: Vec<_> = (0..10).map(|n| KeptImage::new(sheet(n))).collect();
        pictures.iter().for_each(|picture| drop(gallery.open(picture)));
        let in_memory = || pictures.iter().map(|one| lock(&one.forms).image.is_some()).collect::<Vec<_>>();
        assert_eq!(in_memory(), [&[false; 2][..], &[true; 8]].concat());
        assert!(pictures[1].image().unwrap() == sheet(1));
        assert!(gallery.open(&pictures[0]).unwrap() == sheet(0));
        assert_eq!(in_memory()[..4], [true, false, false, true]);
    }
}
