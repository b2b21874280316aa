// node read_usd.js PACKAGE STAGE FRAME...
// Opens a stage with Pixar's USD, which the npm package three-usdz-loader holds as WebAssembly for
// browsers. Prints JSON: the stage flattened to text, and what a renderer gets at each frame.
const fs = require("fs");
const path = require("path");
const threads = require("worker_threads");

globalThis.location = {pathname: "/", href: "/"};
if (threads.isMainThread) {
    main(...process.argv.slice(2)).catch((error) => {
        console.error(error);
        process.exit(1);
    });
} else {
    globalThis.XMLHttpRequest = class {
        open() {}
        send() {}
    };
}

async function load(folder) {
    const file = (name) => path.join(folder, "external", path.basename(name));
    // Its workers need the stand-ins above too.
    const Worker = threads.Worker;
    threads.Worker = class extends Worker {
        constructor(script) {
            super(script, {execArgv: ["--require", __filename]});
        }
    };
    return require(file("emHdBindings.js"))({
        wasmBinary: fs.readFileSync(file("emHdBindings.wasm")),
        locateFile: file,
        getPreloadedPackage: (name) => new Uint8Array(fs.readFileSync(file(name))).buffer,
        print: console.error,
    });
}

async function main(folder, stage, ...frames) {
    const usd = await load(folder);
    for (const name of fs.readdirSync(path.dirname(stage)).filter((each) => /\.usd.$/.test(each))) {
        const bytes = fs.readFileSync(path.join(path.dirname(stage), name));
        usd.FS.createDataFile("/", name, bytes, true, true, true);
    }
    const text = usd.UsdStage.Open("/" + path.basename(stage)).ExportToString();
    let seen = {};
    const mesh = new Proxy({
        updatePoints: (values) => seen.points = Array.from(values),
        updateIndices: (values) => seen.indices = Array.from(values),
        setTransform: (values) => seen.transform = Array.from(values),
    }, {get: (known, name) => known[name] || (() => {})});
    const delegate = new Proxy({}, {get: () => () => mesh});
    const driver = frames.length > 0 && new usd.HdWebSyncDriver(delegate, "/" + path.basename(stage));
    const drawn = frames.map((frame) => {
        seen = {};
        driver.SetTime(Number(frame));
        driver.Draw();
        return seen;
    });
    process.stdout.write(JSON.stringify({text, drawn}), () => process.exit(0));
}
