// The page's line to the server: it hears of the runs, and says when it leaves.

/** Call `hear` with the runs whenever they change, and with null while the server is out of reach. */
export function listen(hear) {
  const channel = new BroadcastChannel("runs");
  channel.onmessage = ({ data }) => hear(data);
  const tell = (runs) => {
    channel.postMessage(runs);
    hear(runs);
  };
  // One tab listens for all, since a browser allows few lasting connections. When it is closed, the next gets the lock.
  navigator.locks.request("news", () => new Promise(() => {
    const news = new EventSource("/news");
    news.onmessage = ({ data }) => tell(JSON.parse(data));
    news.onerror = () => tell(null);
  }));
}

addEventListener("pagehide", () => navigator.sendBeacon("/goodbye", new Blob(["{}"], { type: "application/json" })));
