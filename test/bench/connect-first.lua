-- Holds back each connection's first request until all are open. A busy Node accepts one connection
-- for each turn of its event loop, so the last of a burst would wait in the kernel's queue.
local waiting

function init(arguments)
  waiting = tonumber(arguments[1])
end

function delay()
  waiting = waiting - 1
  return waiting >= 0 and 3000 or 0
end
