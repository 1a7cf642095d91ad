//! Symbols, and those that the runtime itself refers to.

use std::rc::Rc;

use super::{ClassId, FunctionId, PackageId, SymbolId, Value};

pub(crate) struct Symbol {
    pub(crate) name: Rc<[u8]>,
    pub(crate) package: Option<PackageId>,
    pub(crate) value: Value,
    pub(crate) plist: Value,
    pub(crate) operator: Operator,
    /// The operator that the runtime or the robot library gave it, even after a script has defined
    /// another.
    pub(crate) shielded_operator: Operator,
    /// Likewise, the class of this name.
    pub(crate) shielded_class: Option<ClassId>,
    /// Likewise, the scoping.
    pub(crate) shielded_scoping: Scoping,
    pub(crate) scoping: Scoping,
    /// Whether compiled code has bound the symbol lexically.
    pub(crate) compiled_as_lexical: bool,
    /// Whether compiled code relies on the operator staying as it is.
    pub(crate) compiled_as_operator: bool,
    /// Whether a compiled method relies on no subclass having a slot of this name.
    pub(crate) compiled_as_global: bool,
    /// Whether any class has had a slot of this name.
    pub(crate) names_a_slot: bool,
}

/// What a symbol means at the head of a form.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Operator {
    Undefined,
    Function(FunctionId),
    Macro(FunctionId),
    Special(FunctionId),
}

impl Operator {
    pub(crate) fn function(self) -> Option<FunctionId> {
        match self {
            Operator::Undefined => None,
            Operator::Function(function)
            | Operator::Macro(function)
            | Operator::Special(function) => Some(function),
        }
    }
}

/// Who wrote a piece of code. What a script defines must not break the code of the other two.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Author {
    Runtime,
    /// The part of the robot library that irteusgl starts with.
    Library,
    #[default]
    Script,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scoping {
    Lexical,
    Special,
    Constant,
}

impl Symbol {
    pub(crate) fn new(name: Rc<[u8]>, package: Option<PackageId>) -> Self {
        Symbol {
            name,
            package,
            value: Value::Unbound,
            plist: Value::Nil,
            operator: Operator::Undefined,
            shielded_operator: Operator::Undefined,
            shielded_class: None,
            shielded_scoping: Scoping::Lexical,
            scoping: Scoping::Lexical,
            compiled_as_lexical: false,
            compiled_as_operator: false,
            compiled_as_global: false,
            names_a_slot: false,
        }
    }

    /// The operator for code by `author`, or `Undefined` if that needs a closer look.
    #[inline(always)]
    pub(crate) fn plain_operator(&self, author: Author) -> Operator {
        if author == Author::Script || self.operator == self.shielded_operator {
            self.operator
        } else {
            Operator::Undefined
        }
    }
}

impl Default for Symbol {
    fn default() -> Self {
        // The pool holds thousands of blank ones.
        thread_local!(static NO_NAME: Rc<[u8]> = Rc::default());
        Symbol::new(NO_NAME.try_with(Rc::clone).unwrap_or_default(), None)
    }
}

/// Symbols that are interned first, and so have fixed handles.
pub(crate) mod known {
    use super::SymbolId;

    macro_rules! known {
        ($($constant:ident $name:literal)*) => {
            #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
            enum Order { $($constant),* }
            $(pub(crate) const $constant: SymbolId = SymbolId(Order::$constant as usize);)*
            pub(crate) const NAMES: &[&str] = &[$($name),*];
        };
    }

    known! {
        NIL "nil"
        T "t"
        QUOTE "quote"
        FUNCTION "function"
        LAMBDA "lambda"
        PROGN "progn"
        EVAL "eval"
        DECLARE "declare"
        SPECIAL "special"
        SELF "self"
        CLASS "class"
        EQL "eql"
        SUPER "super"
        MINUS "-"
        BLOCK "block"
        LET_STAR "let*"
        LOCAL_FUNCTIONS "lisp::*local-functions*"
        OPTIONAL "&optional"
        REST "&rest"
        KEY "&key"
        AUX "&aux"
        ALLOW_OTHER_KEYS "&allow-other-keys"
        PACKAGE "*package*"
        FEATURES "*features*"
        RANDOM_STATE "*random-state*"
        READTABLE "*readtable*"
        DEFAULT_READTABLE "*default-readtable*"
        READ_BASE "*read-base*"
        PRINT_CASE "*print-case*"
        PRINT_CIRCLE "*print-circle*"
        PRINT_OBJECT "*print-object*"
        PRINT_STRUCTURE "*print-structure*"
        PRINT_LENGTH "*print-length*"
        PRINT_LEVEL "*print-level*"
        STANDARD_INPUT "*standard-input*"
        STANDARD_OUTPUT "*standard-output*"
        ERROR_OUTPUT "*error-output*"
        ERROR_HANDLER "lisp::*error-handler*"
        ARGUMENTS "lisp::*eustop-argument*"
        DEGENERATED "lisp::degenerated"
        LAMBDA_CLOSURE "lambda-closure"
        MACRO "macro"
        PRINT_BASE "*print-base*"
        UNBOUND "*unbound*"
        FUNCTION_DOCUMENTATION ":function-documentation"
        METHOD_DOCUMENTATION ":method-documentation"
        LOAD_PATH "*load-path*"
        LOADER_DIRECTORIES "*loader-current-directory*"
        EUSDIR "*eusdir*"
        EXIT_HOOK "sys:*exit-hook*"
        GC_HOOK "sys:*gc-hook*"
        MODULES "*modules*"
        DOWNCASE ":downcase"
        PRIN1 ":prin1"
        NOMETHOD ":nomethod"
        ALLOW_OTHER_KEYS_KEYWORD ":allow-other-keys"
    }
}
