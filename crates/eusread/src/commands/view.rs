//! `--view`.

use eus_runtime::{Error, Runtime};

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

/// The live page, if one was asked for. Dropping this closes it.
#[derive(Default)]
#[must_use]
pub(super) struct View {
    #[cfg(feature = "view")]
    viewer: Option<eus_view::Viewer>,
}

#[cfg(not(feature = "view"))]
impl View {
    pub(super) fn expect_no_visit(&self) {}

    pub(super) fn linger(&self, _: Option<&Error>) {}
}

#[cfg(feature = "view")]
impl View {
    pub(super) fn expect_no_visit(&self) {
        if let Some(viewer) = &self.viewer {
            viewer.expect_visit(false);
        }
    }

    /// Tells the page how the script has ended. On a terminal, keeps it open until Enter.
    pub(super) fn linger(&self, error: Option<&Error>) {
        use std::io::{self, IsTerminal};

        let Some(viewer) = &self.viewer else { return };
        match error {
            Some(error) => viewer.end(&format!("The script has failed: {}", error.message())),
            None => viewer.end("The script has ended."),
        }
        let has_terminal = io::stdin().is_terminal() && io::stderr().is_terminal();
        if error.is_some_and(|error| matches!(error.fault(), eus_runtime::Fault::Interrupted)) {
            self.expect_no_visit();
        } else if viewer.is_open() && has_terminal {
            crate::report::to_stderr("the script has ended; Enter closes the viewer\n");
            _ = io::stdin().read_line(&mut String::new());
            self.expect_no_visit();
        }
    }
}

#[cfg(feature = "view")]
impl Drop for View {
    fn drop(&mut self) {
        if let Some(viewer) = &self.viewer {
            viewer.close();
        }
    }
}

impl ViewArgs {
    #[cfg(not(feature = "view"))]
    pub(super) fn start(&self, _: &mut Runtime, _: bool) -> View {
        if self.view {
            std::process::exit(crate::features::missing("--view", "view") as i32);
        }
        View::default()
    }

    #[cfg(feature = "view")]
    pub(super) fn start(&self, runtime: &mut Runtime, is_interactive: bool) -> View {
        use crate::report::{say, to_stderr};

        if !self.view && !is_interactive {
            return View::default();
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
                viewer.expect_visit(!is_interactive);
                View { viewer: Some(viewer) }
            }
            Err(error) => {
                super::export::fail(&error);
                View::default()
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
