-- :checkhealth spirale

local M = {}

local health = vim.health or require("health")
-- Neovim 0.10 dropped the "report_" from these names.
local start = health.start or health.report_start
local ok = health.ok or health.report_ok
local warn = health.warn or health.report_warn
local fail = health.error or health.report_error

---@param name string
---@param arguments string[]
---@return {status: integer, output: string[], sentence: string}
local function run(name, arguments)
  return vim.fn["spirale#job#run"](name, arguments, { "" })
end

---@param name string
---@return boolean is_found
local function check_program(name)
  local is_found, path = pcall(vim.fn["spirale#job#locate"], name)
  if is_found then
    ok(("%s: %s"):format(run(name, { "--version" }).output[1], path))
  else
    fail(name .. " is not found", { "Run `make programs` in the clone, or `make install`." })
  end
  return is_found
end

local function check_settings()
  if run("spirale-decrypt", { "--find", "--json" }).status ~= 0 then
    fail("The programs are older than the plugin, or cannot read spirale.conf.")
  end
  local is_valid, options = pcall(vim.fn["spirale#options#parse"], "")
  if not is_valid then
    fail("g:spirale_options: " .. tostring(options))
    return
  end
  local arguments = vim.fn["spirale#options#arguments"](options, "encrypt")
  local plan = run("spirale-encrypt", vim.list_extend({ "--plan" }, arguments))
  if plan.status == 0 then
    ok("Key source and format of a new message: " .. plan.output[1])
  else
    fail(plan.sentence)
  end
end

local function check_editor()
  if vim.o.clipboard:find("unnamed") then
    warn("With this 'clipboard', a secret that you yank or change goes to the system's clipboard.")
  else
    ok("Yanks stay out of the system's clipboard.")
  end
end

function M.check()
  start("spirale")
  local are_found = true
  for _, job in ipairs({ "encrypt", "decrypt", "keygen", "mail" }) do
    are_found = check_program("spirale-" .. job) and are_found
  end
  if are_found then
    check_settings()
  end
  check_editor()
end

return M
