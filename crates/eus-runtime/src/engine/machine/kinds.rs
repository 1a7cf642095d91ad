//! What instructions do: the opcodes.

/// Hands all kinds to a macro: first the single ones, then the superinstructions.
///
/// A superinstruction does its own instruction and the next, which saves a dispatch. The next
/// stays as it is, for jumps and for the general case. Only that may call. These are
/// the commonest neighbours, and each must save instructions in two of the benchmarks' jobs.
/// `StepCall` does so in one, recursion, but there it saves a twentieth.
macro_rules! with_kinds {
    ($consumer:ident) => {
        $consumer! {
            Move,
            Literal,
            /// Reads, and sets, a variable that closures may share.
            LoadShared,
            StoreShared,
            Return,
            /// These go on `detail` instructions further, which may be backwards.
            Jump,
            /// Also lets the collector run.
            Repeat,
            /// A `Repeat` that skips the test that it jumps to, if `a` is true, or less than `b`.
            /// With `flag`, a false `a` goes on to the next instruction, as that test would.
            RepeatIf,
            RepeatIfLess,
            /// Jumps if `a` is true, or if it is false, as `flag` says.
            JumpIf,
            JumpIfGiven,
            /// If the [formula](super::formula) whose address is its literal gives a float, sets
            /// `to` and jumps past the instructions that would have.
            Formula,

            /// These run the instructions after them up to a `Return`, and then jump.
            /// `a` is the tag.
            Catch,
            /// Its literal is the number of the cleanup's first instruction, and `a` keeps the
            /// result meanwhile.
            Protect,
            Unbinding,
            /// Has taken the place of the first instruction of a [stale](super::guards) form.
            Stale,

            /// Calls have their arguments from `a` up to `b`; with `flag`, the last is a list of
            /// more. The first three have a name, and call site number `detail`, and first move `c`
            /// to `a`.
            Call,
            Send,
            /// Looks for the method from the parent of the site's class.
            SendSuper,
            /// Calls `c`.
            CallValue,
            /// Sends `c`.
            SendValue,
            /// Sends `c`, looking from the class in the register before it.
            SendAbove,

            /// Runs the action whose address is its literal. `detail` is the size of the frame.
            General,
            /// Likewise, for a builtin.
            Builtin,
            /// Likewise, with one operand and with two.
            Unary,
            Binary,
            /// The function of its name. `detail` is 1 in the code of a script.
            Function,
            /// Its common case is a list with no receivers.
            SendAll,
            /// The value of its name.
            Global,
            /// The slot numbered `detail`.
            Slot,
            SetSlot,
            /// The slot of its name, whose last number `detail` remembers.
            NamedSlot,
            SetNamedSlot,
            Car,
            Cdr,
            /// A `Car` that also does the next instruction, which sets `a` to its cdr.
            Pop,
            /// Element number `detail` of a list, and the tail that starts there.
            Nth,
            NthTail,
            Cons,
            Add,
            /// An `Add` or a `Subtract` of a small integer. It adds `detail`.
            Step,
            Subtract,
            Multiply,
            Divide,
            Remainder,
            Sin,
            Cos,
            /// `member` with no keywords, and `get` with no default.
            Member,
            Property,
            Element,
            SetElement,
            /// These two are for an index that is a constant, which `detail` has too.
            FixedElement,
            SetFixedElement,
            MatrixElement,
            SetMatrixElement,
            List,
            Length,
            Abs,
            Distance,
            NewVector,
            /// A new vector like its literal. It has no general case.
            CopyVector,
            VectorSum,
            VectorDifference,
            Cross,
            Dot,
            TripleProduct,
            Scale,
            Normalize,
            Transform,

            /// The rest are tests, which jump as `JumpIf` does.
            IsEq,
            IsEql,
            /// Whether `a` is of the [kinds](crate::engine::data::Kinds) whose bits are `b`.
            IsOfType,
            IsDerived,
            IsEqual,
            IsLess,
            IsGreater,
            IsAtMost,
            IsAtLeast;

            MoveMove = Move Move,
            MoveLiteral = Move Literal,
            MoveCall = Move Call,
            MoveSend = Move Send,
            LiteralLiteral = Literal Literal,
            LiteralMove = Literal Move,
            LiteralReturn = Literal Return,
            LiteralSend = Literal Send,
            SlotSlot = Slot Slot,
            SlotJumpIf = Slot JumpIf,
            NamedSlotNamedSlot = NamedSlot NamedSlot,
            SlotReturn = Slot Return,
            SlotSend = Slot Send,
            SetSlotReturn = SetSlot Return,
            PopSend = Pop Send,
            AddReturn = Add Return,
            IsEqIsEq = IsEq IsEq,
            StepCall = Step Call,
            StepRepeat = Step RepeatIfLess,
        }
    };
}

pub(crate) use with_kinds;

macro_rules! define {
    ($($(#[$doc:meta])* $single:ident),*; $($fused:ident = $first:ident $second:ident,)*) => {
        /// Unless it says otherwise, each takes its operands from `a`, `b` and `c`, and puts its
        /// result in `to`.
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
        pub(crate) enum Kind {
            $($(#[$doc])* $single,)*
            $($fused,)*
        }

        impl Kind {
            /// The first part of a superinstruction. Any other stays.
            pub(crate) fn single(self) -> Kind {
                match self {
                    $(Kind::$fused => Kind::$first,)*
                    single => single,
                }
            }

            /// The superinstruction of this kind and `next`, or else this kind.
            pub(super) fn followed_by(self, next: Kind) -> Kind {
                match (self, next) {
                    $((Kind::$first, Kind::$second) => Kind::$fused,)*
                    _ => self,
                }
            }
        }
    };
}

with_kinds!(define);

impl Kind {
    #[inline(always)]
    pub(crate) fn is_test(self) -> bool {
        (Kind::IsEq..=Kind::IsAtLeast).contains(&self)
    }

    pub(super) fn jumps(self) -> bool {
        self.is_test() || (Kind::Jump..=Kind::Unbinding).contains(&self)
    }

    /// Whether its common case may need a new cons or triple.
    #[inline(always)]
    pub(crate) fn allocates(self) -> bool {
        matches!(self, Kind::Cons | Kind::List)
            || (Kind::NewVector..=Kind::Transform).contains(&self)
    }

    /// Whether its common case takes about as long as a safepoint, apart from any callee.
    pub(crate) fn is_brief(self) -> bool {
        self < Kind::General || (Kind::Global..=Kind::Remainder).contains(&self) || self.is_test()
    }

    pub(crate) fn has_call_site(self) -> bool {
        (Kind::Call..=Kind::SendSuper).contains(&self)
    }

    /// Whether the literal may stand in for `b`.
    #[inline(always)]
    pub(crate) fn takes_literal(self) -> bool {
        self.is_test()
            || self == Kind::SendAll
            || (Kind::Cons..=Kind::MatrixElement).contains(&self)
    }
}
