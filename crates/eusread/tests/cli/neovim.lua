-- Drives the server with Neovim's own client. `lsp.rs` makes the project.

local function type_lines(lines)
  vim.api.nvim_buf_set_lines(0, 0, -1, false, lines)
end

local function text()
  return table.concat(vim.api.nvim_buf_get_lines(0, 0, -1, false), "\n")
end

local function await_findings(count)
  assert(vim.wait(60000, function() return #vim.diagnostic.get(0) == count end), vim.inspect(vim.diagnostic.get(0)))
  return vim.diagnostic.get(0)
end

local function holds(value, part)
  assert(vim.inspect(value):find(part, 1, true), part .. " is not in " .. vim.inspect(value))
end

local function drive()
  local id = vim.lsp.start_client({ cmd = { vim.env.EUSREAD, "lsp" }, root_dir = vim.fn.getcwd() })
  local client = vim.lsp.get_client_by_id(id)
  vim.lsp.buf_attach_client(0, id)
  assert(vim.wait(60000, function() return client.initialized end))

  -- Asks with the cursor at the start of `word`, or at the end of the line.
  local function ask(method, line, word, more)
    local content = vim.fn.getline(line)
    local column = vim.fn.strchars(word and content:sub(1, content:find(word, 1, true) - 1) or content)
    local params = { textDocument = { uri = vim.uri_from_bufnr(0) }, position = { line = line - 1, character = column } }
    local answer = client.request_sync(method, vim.tbl_extend("force", params, more or {}), 60000, vim.fn.bufnr())
    assert(answer and not answer.err, method .. vim.inspect(answer))
    return answer.result
  end
  local function apply(edits)
    vim.lsp.util.apply_text_edits(edits, vim.api.nvim_get_current_buf(), client.offset_encoding)
  end
  local function lines(first, last)
    return { start = { line = first - 1, character = 0 }, ["end"] = { line = last, character = 0 } }
  end

  type_lines({
    '(load "parts.l")',
    "(defun lift (hand)",
    '(print "腕") (send hand :worldpso)',
    "(send hand :grasp %(1 + 2 * #d90))",
    "(make-cube 1 2 3))",
  })
  assert(await_findings(1)[1].col == #'(print "腕") (send hand ')
  local fix = ask("textDocument/codeAction", 3, nil, { range = lines(3, 3), context = { diagnostics = {} } })[1]
  vim.lsp.util.apply_workspace_edit(fix.edit, client.offset_encoding)
  holds(text(), ":worldpos")
  await_findings(0)

  local options = { tabSize = 8, insertSpaces = true }
  apply(ask("textDocument/rangeFormatting", 3, nil, { options = options, range = lines(3, 3) }))
  assert(vim.fn.indent(3) == 2 and vim.fn.indent(4) == 0)
  apply(ask("textDocument/formatting", 1, nil, { options = options }))
  assert(vim.fn.indent(5) == 2)

  holds(ask("textDocument/definition", 1, "parts"), "parts.l")
  assert(ask("textDocument/definition", 4, ":grasp")[1].range.start.line == 2)
  holds(ask("textDocument/definition", 5, "make-cube"), "primt.l")
  assert(#ask("textDocument/references", 2, "hand", { context = { includeDeclaration = true } }) == 3)
  holds(ask("textDocument/hover", 4, ":grasp"), "Closes the fingers.")
  holds(ask("textDocument/hover", 4, "%("), "(+ 1 (* 2")
  holds(ask("textDocument/hover", 4, "#d90"), "1.570796")
  holds(ask("textDocument/documentSymbol", 1), "lift")
  holds(ask("workspace/symbol", 1, nil, { query = "gripp" }), "parts.l")

  type_lines({ "(defun half (hand)", "  (send hand :gra" })
  holds(ask("textDocument/completion", 2), ":grasp")
  type_lines({ "(defun half (hand)", "  (send hand :grasp 1 :sp" })
  holds(ask("textDocument/completion", 2).items[1], ":speed")
  holds(ask("textDocument/signatureHelp", 2), "force &key :speed")
  type_lines({ "(defun half (hand)", "  (when hand", "" })
  apply(ask("textDocument/onTypeFormatting", 3, nil, { options = options, ch = "\n" }))
  assert(vim.fn.getline(3) == "    ")
end

local is_served, failure = pcall(drive)
io.stderr:write(is_served and "all served" or tostring(failure))
vim.cmd(is_served and "qall!" or "cquit!")
