// Starts the WebAssembly MiniZinc of the npm package. One start serves one run of it:
// Chuffed keeps state from one solve to the next.
const fs = require("fs");
const path = require("path");

// Optimising the module takes longer than most calls last.
require("v8").setFlagsFromString("--no-wasm-tier-up");
require("v8").setFlagsFromString("--no-wasm-dynamic-tiering");

const SHARE = "/usr/share/minizinc";
const CHUFFED_LIBRARY = `${SHARE}/chuffed_internal`;
const WORKER = require.resolve("minizinc/minizinc-worker.js");
const NEWLINE = 10;

// The package exports no module factory. Its worker defines one, `i`, just before this text.
function moduleFactory() {
  const worker = fs.readFileSync(WORKER, "utf8");
  const end = worker.indexOf('let s=null;addEventListener("message"');
  if (end < 0) throw new Error("this is not the expected version of the minizinc package");
  const body = worker.slice(worker.indexOf("{") + 1, end);
  const define = new Function("require", "__dirname", "__filename", `${body};return i`);
  return define(require, path.dirname(WORKER), WORKER);
}

// The event loop stands still during a solve, so output has to be written synchronously.
function lineWriter(descriptor) {
  let bytes = [];
  const flush = () => {
    let rest = Buffer.from(bytes);
    bytes = [];
    while (rest.length > 0) {
      try {
        rest = rest.subarray(fs.writeSync(descriptor, rest));
      } catch (error) {
        if (error.code !== "EAGAIN") process.exit(1);
      }
    }
  };
  const put = (byte) => {
    if (byte) bytes.push(byte & 0xff);
    if (byte === NEWLINE) flush();
  };
  return { put, flush };
}

function standardInput() {
  let bytes = null;
  let next = 0;
  return () => (bytes ??= fs.readFileSync(0))[next++] ?? null;
}

async function start() {
  const [out, err] = [lineWriter(1), lineWriter(2)];
  const module = await moduleFactory()({
    locateFile: (name) => path.join(path.dirname(WORKER), name),
    noInitialRun: true,
    noExitRuntime: true,
    preRun: [(early) => early.FS.init(standardInput(), out.put, err.put)],
  });
  const files = module.FS;
  const read = (name) => files.readFile(name, { encoding: "utf8" });
  const write = (name, text) => {
    files.mkdirTree(path.dirname(name));
    if (files.analyzePath(name).exists) files.unlink(name);
    files.writeFile(name, text);
  };
  const run = (args) => {
    try {
      return module.callMain(args);
    } finally {
      out.flush();
      err.flush();
    }
  };

  // This build of Chuffed misreads sets with holes, so none may reach it.
  const redefinitions = `${CHUFFED_LIBRARY}/redefinitions.mzn`;
  write(redefinitions, read(redefinitions) + fs.readFileSync(`${__dirname}/sets.mzn`, "utf8"));
  files.unlink(`${CHUFFED_LIBRARY}/fzn_regular.mzn`);
  files.unlink(`${CHUFFED_LIBRARY}/fzn_cost_regular.mzn`);
  return { files, read, write, run };
}

// Exits with the status that `job` returns for a started MiniZinc.
function main(job) {
  start()
    .then(job)
    .catch((error) => {
      fs.writeSync(2, `WebAssembly MiniZinc: ${error?.message ?? error}\n`);
      return 1;
    })
    .then((status) => process.exit(status));
}

module.exports = { main, SHARE, CHUFFED_LIBRARY };
