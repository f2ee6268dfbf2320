//! Sets of small numbers as words, open to word-wise operations.

/// A set of numbers below a fixed size.
#[derive(Clone, Debug, Default)]
pub struct Bits {
    pub words: Vec<u64>,
}

/// The positions of the set bits of `word`, lowest first.
#[inline]
pub fn ones(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (word != 0).then(|| word.trailing_zeros() as usize);
        word &= word.wrapping_sub(1);
        bit
    })
}

impl Bits {
    pub fn new(size: usize) -> Self {
        Self { words: vec![0; size.div_ceil(64)] }
    }

    pub fn of(size: usize, members: impl IntoIterator<Item = usize>) -> Self {
        let mut bits = Self::new(size);
        members.into_iter().for_each(|member| bits.insert(member));
        bits
    }

    #[inline]
    pub fn contains(&self, member: usize) -> bool {
        self.words[member / 64] >> (member % 64) & 1 != 0
    }

    #[inline]
    pub fn insert(&mut self, member: usize) {
        self.words[member / 64] |= 1 << (member % 64);
    }

    #[inline]
    fn set(&mut self, member: usize, is_in: bool) {
        let word = &mut self.words[member / 64];
        *word = *word & !(1 << (member % 64)) | u64::from(is_in) << (member % 64);
    }

    #[inline]
    pub fn toggle(&mut self, member: usize) {
        self.words[member / 64] ^= 1 << (member % 64);
    }

    #[inline]
    pub fn clear(&mut self) {
        self.words.fill(0);
    }

    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = usize> + '_ {
        let words = self.words.iter().enumerate();
        words.flat_map(|(at, &word)| ones(word).map(move |bit| at * 64 + bit))
    }

    /// Removes and returns the least member. None may lie below `from`.
    #[inline]
    pub fn pop_from(&mut self, from: usize) -> Option<usize> {
        for (at, word) in self.words.iter_mut().enumerate().skip(from / 64) {
            if *word != 0 {
                let bit = word.trailing_zeros() as usize;
                *word &= *word - 1;
                return Some(at * 64 + bit);
            }
        }
        None
    }
}

/// Like [`Bits`], but lists a few members of a large range quickly.
pub struct SparseBits {
    members: Bits,
    /// The words of `members` that are not zero.
    occupied: Bits,
}

impl SparseBits {
    pub fn new(size: usize) -> Self {
        Self { members: Bits::new(size), occupied: Bits::new(size.div_ceil(64)) }
    }

    #[inline]
    pub fn set(&mut self, member: usize, is_in: bool) {
        self.members.set(member, is_in);
        self.occupied.set(member / 64, self.members.words[member / 64] != 0);
    }

    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = usize> + '_ {
        let of_word = |at: usize| ones(self.members.words[at]).map(move |bit| at * 64 + bit);
        self.occupied.iter().flat_map(of_word)
    }
}
