// Puts the frame together, and gives each page its `studio`.
import { Connection, Refusal } from "./connection.js";
import { Messages } from "./messages.js";
import { Router } from "./router.js";
import { Steering } from "./steering.js";
import { mountTopbar } from "./topbar.js";

const messages = new Messages();
const connection = new Connection((up) => messages.link(up));
const steering = new Steering(document.getElementById("steering"), connection);

window.addEventListener("unhandledrejection", (event) => {
  if (event.reason instanceof Refusal) event.preventDefault();
});

async function call(action, body) {
  messages.clearProblems();
  try {
    return await messages.whileWaiting(connection.call(action, body));
  } catch (error) {
    messages.toast(error.message, "problem");
    throw error;
  }
}

function scope() {
  const ends = [];
  let left = false;
  const studio = {
    call,
    get status() {
      return connection.newest("status");
    },
    on(topic, draw) {
      if (left) return () => {};
      const end = connection.on(topic, draw);
      ends.push(end);
      return end;
    },
    go(page) {
      location.hash = page;
    },
    arrows(movements) {
      steering.arrows = movements ?? {};
    },
    toast: (text, kind) => messages.toast(text, kind),
  };
  const leave = () => {
    left = true;
    for (const end of ends) end();
    studio.arrows({});
  };
  return [studio, leave];
}

connection.on("status", (status) => messages.status(status));
connection.on("notices", (notices) => messages.notices(notices));
mountTopbar(document.getElementById("summary"), scope()[0]);
const router = new Router(await call("session/pages"), scope);
connection.on("status", (status) => router.update(status));
