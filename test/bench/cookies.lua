-- Sends the cookies of a file in turn.
local requests, index = {}, 0

function init(arguments)
  for cookie in io.lines(arguments[1]) do
    wrk.headers["Cookie"] = cookie
    requests[#requests + 1] = wrk.format()
  end
  index = math.random(#requests)
end

function request()
  index = index % #requests + 1
  return requests[index]
end
