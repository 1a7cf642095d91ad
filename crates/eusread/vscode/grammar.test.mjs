// Highlights a line with the engine that VS Code uses.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import test from "node:test";
import oniguruma from "vscode-oniguruma";
import textmate from "vscode-textmate";

async function highlight(line) {
  await oniguruma.loadWASM(readFileSync("node_modules/vscode-oniguruma/release/onig.wasm"));
  const loadGrammar = async () => JSON.parse(readFileSync("euslisp.tmLanguage.json", "utf8"));
  const registry = new textmate.Registry({ onigLib: oniguruma, loadGrammar });
  const grammar = await registry.loadGrammar("source.euslisp");
  const { tokens } = grammar.tokenizeLine(line, textmate.INITIAL);
  const highlighted = tokens.filter((token) => token.scopes.length > 1);
  const shown = highlighted.map((token) => {
    const text = line.slice(token.startIndex, token.endIndex);
    const [kind] = token.scopes[1].split(".");
    return `${text} ${kind}`;
  });
  return shown.join(", ");
}

test("each kind of token gets its scope", async () => {
  const line = '(defun f1 (&key) (when #\\" (send *ri* :go #d90 "a;" #f(1.5 1+)))) ; done';
  assert.equal(
    await highlight(line),
    'defun storage, f1 entity, &key storage, when keyword, #\\" string, send support, ' +
      '*ri* variable, :go constant, #d90 constant, " string, a; string, " string, #f keyword, ' +
      "1.5 constant, ; done comment",
  );
});

test("a comma or a transposing quote ends a token, and opens nothing", async () => {
  assert.equal(
    await highlight("%[1, pi, *j*' * j[:all, 0 .. 2]']"),
    "% keyword, 1 constant, , keyword, pi constant, , keyword, *j* variable, ' keyword, " +
      ":all constant, , keyword, 0 constant, 2 constant, ' keyword",
  );
});
