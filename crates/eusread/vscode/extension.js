const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/**
 * Starts the language server.
 * @param {vscode.ExtensionContext} context
 * @returns {Promise<void>}
 */
async function activate(context) {
  const command = vscode.workspace.getConfiguration("eusread").get("path", "eusread");
  const documentSelector = ["file", "untitled"].map((scheme) => ({ scheme, language: "euslisp" }));
  const server = { command, args: ["lsp"] };
  const client = new LanguageClient("eusread", "eusread", server, { documentSelector });
  context.subscriptions.push(client);
  await client.start();
}

module.exports = { activate };
