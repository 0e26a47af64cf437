// Plays a transport stream through JSMpeg, and prints each frame's planes at their coded size.
import { readFileSync } from "node:fs";

globalThis.window = { performance };
globalThis.document = { addEventListener() {}, createElement: () => ({ appendChild() {} }) };
const { default: JSMpeg } = await import("@cycjimmy/jsmpeg-player");

const data = readFileSync(process.argv[2]);
const demuxer = new JSMpeg.Demuxer.TS({});
const decoder = new JSMpeg.Decoder.MPEG1Video({ decodeFirstFrame: false });
demuxer.connect(JSMpeg.Demuxer.TS.STREAM.VIDEO_1, decoder);
decoder.connect({
  resize() {},
  render: (y, v, u) => process.stdout.write(Buffer.concat([y, u, v].map((p) => Buffer.from(p)))),
});
demuxer.write(new Uint8Array(data).buffer);

// decode() returns false at a repeated header as well as at the end.
for (let misses = 0; misses < 4; ) misses = decoder.decode() ? 0 : misses + 1;
