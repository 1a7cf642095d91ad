//! Which builtins can be trusted to do nothing but compute.

use super::function::Builtin;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purity {
    /// It depends on its arguments alone, and changes nothing else.
    Pure,
    /// Likewise, but it may call a function that it is given.
    HigherOrder,
    Unknown,
}

impl Builtin {
    /// A builtin that is missing here only costs time: macros that use it are expanded at each run.
    #[rustfmt::skip]
    pub(crate) fn purity(&self) -> Purity {
        match self.name {
            "car" | "cdr" | "caar" | "cadr" | "cdar" | "cddr" | "caadr" | "cadar" | "caddr"
            | "cdadr" | "cdddr" | "cadddr" | "first" | "second" | "third" | "fourth" | "fifth"
            | "rest" | "nth" | "nthcdr" | "last" | "butlast" | "cons" | "list" | "list*" | "append"
            | "nconc" | "copy-list" | "reverse" | "nreverse" | "flatten" | "memq" | "assq"
            | "length" | "elt" | "aref" | "svref" | "subseq" | "copy-seq" | "concatenate" | "coerce"
            | "vector" | "float-vector" | "integer-vector" | "instantiate"
            | "eq" | "eql" | "equal" | "not" | "null" | "identity" | "atom" | "consp" | "listp"
            | "endp" | "symbolp" | "keywordp" | "stringp" | "numberp" | "integerp" | "floatp"
            | "string" | "string=" | "string-upcase" | "string-downcase" | "symbol-name"
            | "gensym" | "make-symbol" | "error"
            | "+" | "-" | "*" | "/" | "1+" | "1-" | "mod" | "=" | "/=" | "<" | ">" | "<=" | ">="
            | "min" | "max" | "abs" | "zerop" | "evenp" | "oddp" | "float" | "round" | "floor"
            | "sqrt" | "expt" | "sin" | "cos" | "deg2rad" | "rad2deg" => Purity::Pure,
            "funcall" | "apply" | "mapcar" | "mapcan" | "mapc" | "map" | "reduce" | "every" | "some"
            | "member" | "assoc" | "find" | "find-if" | "position" | "remove" | "remove-if"
            | "remove-if-not" => Purity::HigherOrder,
            _ => Purity::Unknown,
        }
    }
}
