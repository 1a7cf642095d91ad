//! The blocks that cannot run just as they stand.

pub enum Treatment {
    /// The block is not run, for this reason.
    SkipBlock(#[expect(dead_code)] &'static str),
    /// The line is not run, for this reason.
    SkipLine(#[expect(dead_code)] &'static str),
    /// This runs in place of the text.
    Replace(&'static str),
    /// The numbers that the block shows differ from run to run.
    AnyNumbers,
    /// The block is a file, and the script must succeed on it.
    SaveAndCheck { file: &'static str, script: &'static str },
}

use Treatment::{AnyNumbers, Replace, SaveAndCheck, SkipBlock, SkipLine};

/// Debian 12 has Neovim 0.7, which lacks `vim.lsp.start`.
const NEOVIM_FINDS_A_MISTAKE: &str = "echo '(sned 1)' >typo.l
    nvim --headless -n -u init.lua typo.l --cmd 'lua vim.lsp.start = vim.lsp.start or
        function(server) vim.lsp.buf_attach_client(0, vim.lsp.start_client(server)) end' \\
    +'lua os.exit(vim.wait(60000, function() return #vim.diagnostic.get(0) == 1 end))'";

const LINT_OF_A_DEMO: &str = "$ echo '(defvar *the-arm*)' >demo.l; yes '' | head -29 >>demo.l
$ echo '(send *the-arm* :worldpso)' >>demo.l
$ eusread lint --format short demo.l
demo.l:31";

const SETTINGS_SILENCE_A_FINDING: &str =
    "mkdir lab pr2eus; mv settings.toml lab/eusread.toml; cd lab
    echo '(send *ri* :go-pos 1 0 0)' >go.l
    eusread lint --write-baseline lint-baseline.json
    eusread lint
    test -z \"$(grep go.l lint-baseline.json)\"";

/// A treatment is for the page's blocks that hold the text beside it.
pub fn of(page: &str) -> &'static [(&'static str, Treatment)] {
    match page {
        "README.md" => &[
            ("cargo test", SkipBlock("builds eusread, and runs these tests")),
            // The tests of ROS steer this node.
            (
                "#!/usr/bin/env roseus",
                SaveAndCheck { file: "node.l", script: "cmp node.l fixtures/ros/follower.l" },
            ),
        ],
        "crates/eus-ros/README.md" => {
            &[("(ros::spin)", SkipBlock("never ends; rustdoc builds it"))]
        }
        "docs/editors.md" => &[
            ("vim.lsp.start", SaveAndCheck { file: "init.lua", script: NEOVIM_FINDS_A_MISTAKE }),
            ("eglot", SkipBlock("needs Emacs")),
            ("[language-server.eusread]", SkipBlock("needs Helix")),
            ("--install-extension", SkipBlock("installs into VS Code")),
        ],
        "docs/infix.md" => &[("expression = comparison", SkipBlock("is a grammar"))],
        "docs/library.md" => &[("[dependencies]", SkipBlock("installs the crate"))],
        "docs/lint.md" => &[
            ("$ eusread lint --format short demo.l\ndemo.l:31", Replace(LINT_OF_A_DEMO)),
            ("EUSREAD_PROJECTS", SkipBlock("runs a test on the labs' repositories")),
            (
                "[macros]",
                SaveAndCheck { file: "settings.toml", script: SETTINGS_SILENCE_A_FINDING },
            ),
            ("eusread: allow", SaveAndCheck { file: "quiet.l", script: "eusread lint quiet.l" }),
            ("repo: local", SkipBlock("needs pre-commit")),
        ],
        "docs/own-robot.md" => &[
            // It needs a checkout of pr2eus, so it is only linted.
            (";; drive.l", SaveAndCheck { file: "drive.l", script: "eusread lint drive.l" }),
            ("eusread roseus drive.l", SkipBlock("needs a checkout of pr2eus")),
        ],
        "docs/performance.md" => &[("crates/benchmarks", SkipBlock("runs the benchmarks"))],
        "docs/ros.md" => &[
            ("ROS_VERSION=2 roseus", SkipLine("needs a network namespace, as in the tests of ROS")),
            ("ln -s", Replace("mkdir -p ~/.local/bin; ln -s")),
            // The node never ends by itself.
            (
                "follower.l goal:=/target",
                Replace("follower.l goal:=/target & until rostopic info /target; do sleep 1; done"),
            ),
            (
                "(ros::advertise \"scan\"",
                Replace("(ros::roseus \"mapper\") (defun take-map (map)) (ros::advertise \"scan\""),
            ),
        ],
        "docs/testing.md" => &[("--profile", AnyNumbers)],
        // The page has no master, so the port that was chosen for one is free.
        "docs/threads.md" => &[("9000", Replace("(parse-integer (unix:getenv \"MASTER_PORT\"))"))],
        "docs/viewer.md" => &[
            // Without a terminal, the prompt serves no page unless it is told to.
            ("$ eusread repl", Replace("$ eusread repl --view")),
            ("http://127.0.0.1:", AnyNumbers),
        ],
        _ => &[],
    }
}
