//! The games' random number generator: multiply-with-carry, with a lag of 256.

const MULTIPLIER: u64 = 809_430_660;

pub(super) struct Generator {
    words: [u32; 256],
    carry: u32,
    /// The word that the next draw uses.
    next: u8,
}

fn spread(word: u32) -> u32 {
    word.wrapping_mul(69069).wrapping_add(362_437)
}

/// Maps 64 random bits to `0..=span`. `None` if the range holds every 64-bit number.
pub(super) fn within(bits: u64, span: u64) -> Option<u64> {
    Some(bits / (u64::MAX / span.checked_add(1)?))
}

/// Maps 64 random bits to `0..=1`.
pub(super) fn fraction(bits: u64) -> f64 {
    (bits & u64::MAX >> 1) as f64 / (1u64 << 63) as f64
}

impl Default for Generator {
    fn default() -> Self {
        Self::new(0)
    }
}

impl Generator {
    pub(super) fn new(seed: u64) -> Self {
        let mut words = [0; 256];
        (words[0], words[1]) = (seed as u32, (seed >> 32) as u32);
        (2..words.len()).for_each(|index| words[index] = spread(words[index - 2]));
        let mut generator = Self { words, carry: (seed % MULTIPLIER) as u32, next: 0 };
        for _ in 0..32 {
            generator.word();
        }
        generator
    }

    pub(super) fn word(&mut self) -> u32 {
        let word = &mut self.words[usize::from(self.next)];
        let product = MULTIPLIER * u64::from(*word) + u64::from(self.carry);
        (*word, self.carry, self.next) = (product as u32, (product >> 32) as u32, self.next.wrapping_add(1));
        *word
    }

    pub(super) fn long(&mut self) -> u64 {
        u64::from(self.word()) << 32 | u64::from(self.word())
    }

    pub(super) fn add_entropy(&mut self, seed: u64) {
        let entropy = seed ^ self.long();
        self.carry = ((u64::from(self.carry) ^ entropy) % MULTIPLIER) as u32;
        self.words[0] ^= entropy as u32;
        self.words[1] ^= (entropy ^ entropy >> 32) as u32;
        (2..self.words.len()).for_each(|index| self.words[index] ^= spread(self.words[index - 2]));
    }
}
