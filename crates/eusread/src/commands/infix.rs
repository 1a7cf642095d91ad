//! `eusread infix`.

use std::io::{self, Read, Write};

use eus_reader::infix::{Options, Translation};
use eus_reader::{Decoder, Encoding, Error, Source};

use crate::Status;
use crate::report::{self, Finding, Format};

/// Translate one % formula to Lisp
#[derive(clap::Args)]
#[command(after_help = "\
Operators need spaces around them.

Examples:
  eusread infix 'sin(x) + cos(x) / sin(x)'
  eusread infix --derive x 'x * exp(- x ** 2)'")]
pub(crate) struct Args {
    /// The formula, with or without %( ); - is standard input
    #[arg(value_name = "EXPR", default_value = "-", allow_hyphen_values = true)]
    formula: String,
    /// List what was hoisted, and how often it is used
    #[arg(long)]
    explain: bool,
    /// Compute repeated subexpressions each time
    #[arg(long)]
    no_hoist: bool,
    /// Print the derivative by this variable, as plain EusLisp
    #[arg(long, value_name = "VARIABLE", conflicts_with = "no_hoist")]
    derive: Option<String>,
}

pub(crate) fn run(args: &Args) -> io::Result<Status> {
    let is_from_input = args.formula == "-";
    let name = if is_from_input { "<stdin>" } else { "<formula>" };
    let mut formula = String::new();
    if !is_from_input {
        formula.push_str(&args.formula);
    } else if let Err(error) =
        Decoder::new(io::stdin(), Encoding::AUTO).read_to_string(&mut formula)
    {
        return Ok(report::io_failure(name, &error));
    }
    let show = |error: &Error| {
        let finding = Finding::new(&error.into(), Source::new(&formula));
        report::to_stderr(&Format::Human.render(name, &finding));
    };

    let options = Options::new().plain_names(true).hoist(!args.no_hoist);
    let outcome = match &args.derive {
        Some(variable) => options.derive(variable, &formula),
        None => options.translate(&formula),
    };
    let translation = match outcome {
        Ok(translation) => translation,
        Err(error) => {
            show(&error);
            return Ok(Status::FaultyInput);
        }
    };
    for warning in translation.warnings() {
        show(warning);
    }
    let mut output = io::BufWriter::new(io::stdout().lock());
    writeln!(output, "{}", translation.form())?;
    if args.explain {
        explain(&translation, &mut output)?;
    }
    output.flush()?;
    Ok(Status::Fine)
}

/// As comments, so that the output is still one Lisp form.
fn explain(translation: &Translation, output: &mut impl Write) -> io::Result<()> {
    if translation.hoisted().is_empty() {
        return writeln!(output, "; nothing is hoisted");
    }
    for hoisted in translation.hoisted() {
        let uses = match hoisted.uses() {
            1 => "once".into(),
            count => format!("{count} times"),
        };
        let form = report::visible(hoisted.form().to_string().as_bytes(), "");
        writeln!(output, "; {} = {form}, used {uses}", hoisted.variable())?;
    }
    Ok(())
}
