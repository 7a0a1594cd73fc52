// The commands run in a Worker, so that the page stays alive and can end one at any time.

/** The Worker's script. It travels as its own text, so it uses nothing outside itself. */
function serve() {
  let exports, panic;
  const bytes = (start, length) => new Uint8Array(exports.memory.buffer, start >>> 0, length >>> 0);
  const text = (start, length) => new TextDecoder().decode(bytes(start, length));
  const page = { milliseconds: () => performance.now(), panicked: (start, length) => (panic = text(start, length)) };
  onmessage = async ({ data: { wasm, request } }) => {
    try {
      exports ??= (await WebAssembly.instantiate(wasm, { page })).instance.exports;
      const question = new TextEncoder().encode(JSON.stringify(request));
      bytes(exports.buffer(question.length), question.length).set(question);
      const length = exports.execute();
      postMessage({ ...JSON.parse(text(exports.buffer(length), length)), memory: exports.memory.buffer.byteLength });
    } catch (error) {
      const isFull = exports?.memory.buffer.byteLength > 2 ** 30;
      postMessage({ failure: isFull ? "The browser has no more memory for it." : panic ?? String(error) });
    }
  };
}

const fromBase64 = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));

/** WebAssembly never gives memory back, so a Worker that has grown past this is replaced. */
const KEPT_MEMORY = 2 ** 27;

class Engine {
  static async load() {
    const packed = new Blob([fromBase64($("#wasm").textContent)]).stream();
    return new Response(packed.pipeThrough(new DecompressionStream("gzip"))).arrayBuffer();
  }

  /** `wasm` is the promise of the module's bytes. */
  constructor(wasm) {
    this.wasm = wasm;
    this.address = URL.createObjectURL(new Blob([`(${serve})()`], { type: "text/javascript" }));
  }

  /** Does a command, in place of any that is under way. The answer is null if it was stopped. */
  execute(words, files) {
    this.stop();
    return new Promise((resolve) => {
      const finish = (this.finish = (answer) => {
        if (!answer || answer.failure || answer.memory > KEPT_MEMORY) {
          this.worker?.terminate();
          this.worker = null;
        }
        this.finish = null;
        resolve(answer);
      });
      const start = (wasm) => {
        const isNew = !this.worker;
        this.worker ??= new Worker(this.address);
        this.worker.onmessage = ({ data }) => finish(data);
        this.worker.onerror = ({ message }) => finish({ failure: message });
        this.worker.postMessage({ wasm: isNew && wasm, request: { words, files } });
      };
      const isWanted = () => this.finish === finish;
      this.wasm.then((wasm) => isWanted() && start(wasm)).catch((error) => isWanted() && finish({ failure: String(error) }));
    });
  }

  stop() {
    this.finish?.(null);
  }
}
