// The connection to `min2mix record`, and the translation of this page's clock into the EEG's.

const PING_MS = 250;
const RETRY_MS = 1000;
const CLOCK_STEP_MS = 2; // Browsers round their clocks.
const REMEMBERED_PINGS = 40;

export class Link {
  #socket;
  #pings = [];

  // `onMessage` receives each message, and `onTrouble` "lost" or "replaced".
  constructor(onMessage, onTrouble) {
    this.onMessage = onMessage;
    this.onTrouble = onTrouble;
    this.#connect();
    setInterval(() => this.#ping(), PING_MS);
  }

  send(message) {
    if (this.#socket.readyState === WebSocket.OPEN) this.#socket.send(JSON.stringify(message));
  }

  // The quickest recent round trip says most about the offset: it is wrong by at most half that trip.
  eegTime(pageMs) {
    const best = this.#pings.reduce((one, other) => (other.trip < one.trip ? other : one), { trip: Infinity });
    return pageMs / 1000 + best.offset;
  }

  #connect() {
    const address = new URL("socket", location.href);
    address.protocol = "ws:";
    this.#socket = new WebSocket(address);
    this.#socket.onopen = () => {
      this.#pings = [];
      this.#ping();
    };
    this.#socket.onmessage = (event) => this.#receive(JSON.parse(event.data));
    this.#socket.onclose = () => {
      this.onTrouble("lost");
      setTimeout(() => this.#connect(), RETRY_MS);
    };
  }

  #ping() {
    this.send({ do: "ping", sent: performance.now() });
  }

  #receive(message) {
    if (message.kind === "pong") this.#timeTrip(message);
    else if (message.kind === "replaced") this.#giveWay();
    else this.onMessage(message);
  }

  #giveWay() {
    this.#socket.onclose = null;
    this.#socket.close();
    this.onTrouble("replaced");
  }

  #timeTrip(message) {
    const now = performance.now();
    const ping = { trip: now - message.sent, offset: message.now - (message.sent + now) / 2000 };
    // Two true offsets differ by less than their trips. Otherwise a clock stood still, as it may in sleep.
    const agrees = (old) => Math.abs(old.offset - ping.offset) * 1000 <= old.trip + ping.trip + CLOCK_STEP_MS;
    this.#pings = [...this.#pings.filter(agrees), ping].slice(-REMEMBERED_PINGS);
  }
}
