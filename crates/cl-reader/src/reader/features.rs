//! The names that `#+` tests.

/// They share one string, since a host makes a reader for each short text that it reads.
pub(super) struct Features {
    names: String,
    ends: Vec<usize>,
}

impl Features {
    pub(super) fn new(features: impl IntoIterator<Item = impl AsRef<str>>) -> Features {
        const USUAL_LENGTH: usize = 12;
        let features = features.into_iter();
        let (count, _) = features.size_hint();
        let mut names = String::with_capacity(USUAL_LENGTH * count);
        let mut ends = Vec::with_capacity(count);
        for name in features {
            names.push_str(name.as_ref().trim_start_matches(':'));
            ends.push(names.len());
        }
        Features { names, ends }
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &str> {
        let starts = [&0].into_iter().chain(&self.ends);
        starts.zip(&self.ends).map(|(&start, &end)| &self.names[start..end])
    }
}
