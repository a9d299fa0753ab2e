import { createApp, getPlatform, upgradeWebSocket } from "utopia-fetch";

const closes = {};

/** As a layer that knows nothing of WebSockets would: it reads the status, copies the response and adds to it. */
async function stamp(request, next) {
  const response = await next(new Request(request));
  if (new URL(request.url).searchParams.has("refuse")) return new Response("members only", { status: 401 });
  const copy = new Response(response.body, response);
  copy.headers.set("x-status-seen", String(response.status));
  copy.headers.append("set-cookie", "a=1");
  copy.headers.append("set-cookie", "b=2; Expires=Wed, 18 May 2033 03:33:20 GMT");
  return copy;
}

function chat(request, key, options) {
  const handlers = {
    open: (socket) => socket.send(`hello ${getPlatform(request).clientAddress} ${socket.protocol}`.trim()),
    async message(socket, message) {
      if (message === "fail") throw new Error("handler failed");
      if (message === "leave") socket.close(4001, "as asked");
      socket.send(message);
    },
    close(_socket, code, reason) {
      closes[key] = [...(closes[key] ?? []), [code, reason]];
    },
  };
  return upgradeWebSocket(request, handlers, options);
}

const options = {
  protocols: { protocols: ["chat.v2", "chat.v1"] },
  friends: { origins: ["https://friend.example"] },
  public: { origins: "*" },
};

export default createApp(stamp, (request, next) => {
  const [, route, key] = new URL(request.url).pathname.split("/");
  if (route === "closes") return Response.json(closes[key] ?? []);
  return route === "chat" ? chat(request, key, options[key]) : next();
});
