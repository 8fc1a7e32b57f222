// `node export-library.cjs FOLDER` copies Chuffed's library out and prints its configuration.
const fs = require("fs");
const { main, SHARE, CHUFFED_LIBRARY } = require("./runtime.cjs");

main(({ files, read }) => {
  const folder = process.argv[2];
  fs.mkdirSync(folder, { recursive: true });
  for (const name of files.readdir(CHUFFED_LIBRARY).filter((each) => each.endsWith(".mzn"))) {
    fs.writeFileSync(`${folder}/${name}`, read(`${CHUFFED_LIBRARY}/${name}`));
  }
  // MiniZinc accepts a comma at the end of a list; JSON does not.
  fs.writeSync(1, read(`${SHARE}/solvers/chuffed_internal.msc`).replace(/,\s*\]/g, "]"));
  return 0;
});
