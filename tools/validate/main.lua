-- Runs the validation studies, prints their results as Markdown and fails if one misses its target.
-- From the project's root:
--
--   build/cascata --quiet tools/validate/main.lua [only=poiseuille+hartmann] [precision=single]
--
-- Each file of studies/ returns a list of studies. Curves for plot.py go to out/validate/.
local cas = require "cascata"
local Report = require "tools.validate.report"
local P = cas.params { only = "all", precision = "double" }

---@class validate.Study
---@field name string selects it in `only`
---@field title string
---@field run fun(report: validate.Report)

---@return validate.Study[]
local function all_studies()
  local studies = {}
  local listing = assert(io.popen("ls tools/validate/studies/*.lua"))
  for path in listing:lines() do
    for _, study in ipairs(dofile(path)) do studies[#studies + 1] = study end
  end
  listing:close()
  return studies
end

---@param studies validate.Study[]
---@return validate.Study[]
local function selected(studies)
  if P.only == "all" then return studies end
  local names, by_name, chosen = {}, {}, {}
  for index, study in ipairs(studies) do
    names[index], by_name[study.name] = study.name, study
  end
  for name in P.only:gmatch("[%w_]+") do
    chosen[#chosen + 1] = by_name[name]
      or error(("no study is called %s; there are: %s"):format(name, table.concat(names, ", ")), 0)
  end
  return chosen
end

local report = Report.new(P.precision)
for _, study in ipairs(selected(all_studies())) do
  print(("### %s\n\n| check | result | target | |\n|---|---|---|---|"):format(study.title))
  local finished, message = pcall(study.run, report)
  if not finished then report:row("the run", (tostring(message):gsub("\n", " ")), "ends", false) end
  print()
end
report:write_curves("out/validate/" .. P.precision)
if report.misses > 0 then error(("%d checks missed their targets"):format(report.misses), 0) end
print(("Every check holds in %s precision."):format(P.precision))
