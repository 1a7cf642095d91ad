//! What a script can be denied.

/// Something that an embedding program can [deny](crate::Runtime::deny) a script.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Permission {
    /// Starting other programs, and sending signals.
    Processes,
    /// Writing, making, renaming and removing files and folders.
    FileWrites,
    /// Opening sockets, and looking hosts up.
    Network,
    /// Loading C libraries, calling them, and following addresses. C code obeys no other denial.
    ForeignCalls,
}

impl std::fmt::Display for Permission {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Permission::Processes => "run or signal other programs",
            Permission::FileWrites => "change files",
            Permission::Network => "use the network",
            Permission::ForeignCalls => "make foreign calls",
        })
    }
}
