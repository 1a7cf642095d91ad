//! Writing values as EusLisp does.

mod format;
mod pretty;

use crate::engine::access::arguments::within_limit;
pub(crate) use crate::engine::access::text::Style;
use crate::engine::access::text::labels::Labels;
use crate::engine::access::text::walk::{Progress, Walk};
use crate::engine::data::{Value, known};
use crate::engine::faults::unwind::Result;
use crate::engine::machine::Machine;
use crate::engine::streams::stream::Stream;

/// Output longer than this may be endless, so the value is searched for cycles.
const SUSPICIOUS_LENGTH: usize = 1 << 14;

impl Machine {
    /// The text of a value. One that is circular gets labels even without `*print-circle*`.
    pub(crate) fn printed(&mut self, value: Value, style: Style) -> Result<Vec<u8>> {
        let settings = self.print_settings(style);
        let wants_labels = style == Style::Dump || self.heap[known::PRINT_CIRCLE].value.is_true();
        let labels = if wants_labels {
            Labels::of(self, value, settings.objects)
        } else {
            Labels::default()
        };
        let mut walk = Walk::new(value, settings, labels);
        let mut longest = SUSPICIOUS_LENGTH;
        let mut may_be_endless = !wants_labels;
        loop {
            match walk.advance(self, longest) {
                Progress::Done => return Ok(walk.text),
                Progress::Object(object) => {
                    let needed = Vec::from_iter(walk.unwritten().chain([value]));
                    walk.text.extend(self.holding(&needed, |vm| vm.printed_by_itself(object))?);
                }
                Progress::Long => {
                    longest = within_limit(Some(walk.text.len()))? + SUSPICIOUS_LENGTH;
                    if std::mem::take(&mut may_be_endless) {
                        let labels = Labels::of(self, value, settings.objects);
                        if labels.has_cycle {
                            walk = Walk::new(value, settings, labels);
                        }
                    }
                }
            }
        }
    }

    fn printed_by_itself(&mut self, object: Value) -> Result<Vec<u8>> {
        self.entered(|vm| {
            let stream = vm.heap.add_stream(Stream::Text(Vec::new()));
            vm.keep(Value::Stream(stream));
            vm.send(object, known::PRIN1.into(), &[Value::Stream(stream)])?;
            match std::mem::take(&mut vm.heap[stream]) {
                Stream::Text(text) => Ok(text),
                _ => Ok(Vec::new()),
            }
        })
    }
}
