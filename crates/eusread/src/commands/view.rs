//! `--view`.

use eus_runtime::Runtime;

#[derive(clap::Args)]
pub(super) struct ViewArgs {
    /// Show the viewer on a live page, and open that in the browser
    /// [default: at a prompt on a terminal]
    #[arg(long)]
    view: bool,
    /// Only print the address of the page
    #[arg(long)]
    no_open: bool,
}

/// Tells whether the script has opened the page.
pub(super) type IsOpen = Box<dyn Fn() -> bool>;

impl ViewArgs {
    #[cfg(not(feature = "view"))]
    pub(super) fn start(&self, _: &mut Runtime, _: bool) -> IsOpen {
        if self.view {
            std::process::exit(crate::features::missing("--view", "view") as i32);
        }
        Box::new(|| false)
    }

    #[cfg(feature = "view")]
    pub(super) fn start(&self, runtime: &mut Runtime, is_interactive: bool) -> IsOpen {
        use crate::report::{say, to_stderr};

        if !self.view && !is_interactive {
            return Box::new(|| false);
        }
        // Scripts look at this before they make a viewer.
        if self.view {
            _ = runtime.set("x::*display*", 1);
        }
        let opens_browser = !self.no_open;
        let announce = move |address: std::io::Result<String>| match address {
            Ok(address) => {
                to_stderr(&format!("the viewer is at {address}\n"));
                if opens_browser {
                    open_in_browser(&address);
                }
            }
            Err(error) => say("warning", &format!("the viewer has no page: {error}")),
        };
        match eus_view::Viewer::attach(runtime, announce) {
            Ok(viewer) => {
                if is_interactive {
                    viewer.pace();
                }
                Box::new(move || viewer.is_open())
            }
            Err(error) => {
                super::export::fail(&error);
                Box::new(|| false)
            }
        }
    }
}

/// Without a desktop, `xdg-open` would start a browser in our own terminal.
#[cfg(feature = "view")]
fn open_in_browser(address: &str) {
    use std::process::{Command, Stdio};
    let variable = |name| std::env::var_os(name).filter(|value| !value.is_empty());
    let has_desktop = variable("DISPLAY").is_some() || variable("WAYLAND_DISPLAY").is_some();
    let usual = match std::env::consts::OS {
        "macos" => Some("open"),
        "windows" => Some("explorer"),
        _ if has_desktop => Some("xdg-open"),
        _ => None,
    };
    if let Some(program) = variable("BROWSER").or(usual.map(Into::into)) {
        let mut command = Command::new(program);
        command.arg(address).stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        if let Ok(mut browser) = command.spawn() {
            eus_support::saving::uninterrupted(|| std::thread::spawn(move || browser.wait()));
        }
    }
}
