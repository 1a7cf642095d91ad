//! Keeping the text of scripts for as long as their code.

use std::sync::Arc;

use hashbrown::HashSet;

use super::Machine;
use crate::engine::data::source::Script;

impl Machine {
    pub(crate) fn add_script(
        &mut self,
        name: String,
        text: Vec<u8>,
        is_library: bool,
    ) -> Arc<Script> {
        const LEAST_BUDGET: usize = 1 << 20;
        if self.sources.budget < 0 {
            let used: HashSet<u32> = self.heap.sites.all().map(|site| site.script).collect();
            self.sources
                .scripts
                .retain(|id, script| used.contains(id) || Arc::strong_count(script) > 1);
            let kept: usize = self.sources.scripts.values().map(|script| script.weight()).sum();
            self.sources.budget = (kept / 2 + LEAST_BUDGET) as isize;
        }
        let id = self.sources.next_id << 1 | u32::from(is_library);
        let script = Arc::new(Script::new(id, name, text.into(), is_library));
        self.sources.next_id = self.sources.next_id.wrapping_add(1);
        self.sources.budget -= script.weight() as isize;
        self.sources.scripts.insert(script.id, script.clone());
        script
    }
}
