// Follows Streamlit's script runs on the page's socket. The page itself says "not running" from the
// moment of a click until the server answers, so it cannot tell a finished run from one not yet begun.
(codes) => {
  let state = "awaited"; // then asked, running, finished and drawn
  let runs = 0;

  // The top-level fields of a protobuf message, by number: an integer's value, or the length of any other.
  function fieldsOf(data) {
    const bytes = new Uint8Array(data), fields = new Map();
    let at = 0;
    const varint = () => {
      let value = 0, scale = 1, byte;
      do {
        byte = bytes[at++];
        value += (byte & 127) * scale;
        scale *= 128;
      } while (byte & 128);
      return value;
    };
    while (at < bytes.length) {
      const tag = varint(), value = varint();
      fields.set(tag >> 3, value);
      if ((tag & 7) === 2) at += value;
    }
    return fields;
  }

  function received({ data }) {
    const fields = fieldsOf(data), ending = fields.get(codes.finished);
    if (fields.has(codes.started) && state !== "awaited") {
      state = "running";
      runs += 1;
    } else if (state === "running" && ending !== undefined && ending !== codes.cutShort) {
      const run = runs;
      state = "finished";
      // The browser is idle only once React has drawn all that the run sent.
      requestIdleCallback(() => {
        if (state === "finished" && runs === run) state = "drawn";
      });
    }
  }

  const send = WebSocket.prototype.send;
  WebSocket.prototype.send = function (data) {
    this.addEventListener("message", received);
    if (fieldsOf(data).has(codes.asked)) state = "asked";
    send.call(this, data);
  };

  const unfinished = `[data-stale=true], [data-testid=stSkeleton], [data-testid=stProgress],
    [data-testid=stPlotlyChart]:not(:has(.main-svg)), [data-test-script-state]:not([data-test-script-state=notRunning])`;
  window.scriptRuns = {
    awaitAnother: () => void (state = "awaited"),
    settled: () => state === "drawn" && !document.querySelector(unfinished),
  };
}
