-- The checks that studies with an analytic solution share.
local analytic = {}

-- In single precision the scheme's own error gains rounding, so only the physics is asked of it:
-- a result may lie this much further from the analytic solution than double's.
local SINGLE_ALLOWANCE = 1e-3

---An error whose figure is known.
---@param report validate.Report
---@param label string
---@param err number
---@param expected number
function analytic.figure(report, label, err, expected)
  if report.precision == "double" then return report:near(label, err, expected, 0.02) end
  report:below(label, err, expected + SINGLE_ALLOWANCE)
end

---An error that is all rounding, because the scheme is exact for the problem.
---@param report validate.Report
---@param label string
---@param err number
function analytic.exact(report, label, err)
  report:below(label, err, report.precision == "double" and 1e-10 or SINGLE_ALLOWANCE)
end

---An order of convergence, to within 0.1. It is a property of the scheme that rounding can hide,
---so single precision only reports it.
---@param report validate.Report
---@param label string
---@param order number
---@param expected number
---@param least? number in place of expected - 0.1
function analytic.order(report, label, order, expected, least)
  if report.precision == "double" then
    report:between("order: " .. label, order, least or expected - 0.1, expected + 0.1)
  else
    report:row("order: " .. label, ("%.2f"):format(order))
  end
end

---The order of errors on grids of these sizes, with their curve for the plot.
---@param report validate.Report
---@param label string
---@param sizes number[]
---@param errors number[]
---@param expected number
---@param least? number
function analytic.convergence(report, label, sizes, errors, expected, least)
  for index, size in ipairs(sizes) do report:point("convergence", label, size, errors[index]) end
  analytic.order(report, label, report.order(sizes, errors), expected, least)
end

---Adds to a plot a quantity along a line of cells, beside its exact value.
---@param report validate.Report
---@param figure string
---@param label string
---@param sim table
---@param quantity string
---@param exact fun(p: table): number, ...
---@param line? { axis?: integer, i?: integer, j?: integer, k?: integer } along y by default
function analytic.profile(report, figure, label, sim, quantity, exact, line)
  line = line or {}
  local axis = line.axis or 2
  local position = sim:field(({ "x", "y", "z" })[axis])
  local computed, expected = sim:field(quantity), sim:field(function(p) return (exact(p)) end)
  local cell = { line.i or 1, line.j or 1, line.k or 1 }
  local function at(field) return field:get(cell[1], cell[2], cell[3]) end
  for index = 1, position.cells[axis] do
    cell[axis] = index
    report:point(figure, label, at(position), at(computed), at(expected))
  end
end

return analytic
