// Saving a chart or a table as a file, as export.py does from the command line.

const PIXELS_PER_POINT = { png: 3, pdf: 5 };

function download(name, parts, type) {
  const link = Object.assign(document.createElement("a"), { download: name });
  link.href = URL.createObjectURL(new Blob(parts, { type }));
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

function csvCell(value) {
  // A spreadsheet takes these for formulas, unless an apostrophe comes first.
  const formula = typeof value === "string" && /^('*\s*[=+\-@]|'*[\t\r])/.test(value);
  const text = (formula ? "'" : "") + (value ?? "");
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function saveTable(table) {
  const header = table.columns.map((column) => column.name ?? column.field);
  const rows = rowsOf(table.view).map((row) => table.columns.map((column) => row[column.field]));
  const text = [header, ...rows].map((cells) => cells.map(csvCell).join(",") + "\r\n").join("");
  // Excel needs a byte-order mark to read accents.
  download(`table-${table.name}.csv`, [/[^\0-\x7f]/.test(text) ? "\ufeff" : "", text], "text/csv");
}

// A page that is one lossless picture, so that it needs no fonts.
async function pdfOf(canvas) {
  const { width, height } = canvas;
  const colours = canvas.getContext("2d").getImageData(0, 0, width, height).data.filter((_, place) => place % 4 < 3);
  const picture = await new Response(new Blob([colours]).stream().pipeThrough(new CompressionStream("deflate"))).blob();
  const [across, up] = [width, height].map((pixels) => pixels / PIXELS_PER_POINT.pdf);
  const stream = (keys, body) => [`<<${keys}/Length ${body.size}>>\nstream\n`, body, "\nendstream"];
  const objects = [
    ["<</Type/Catalog/Pages 2 0 R>>"],
    ["<</Type/Pages/Kids[3 0 R]/Count 1>>"],
    [`<</Type/Page/Parent 2 0 R/MediaBox[0 0 ${across} ${up}]/Contents 4 0 R/Resources<</XObject<</Chart 5 0 R>>>>>>`],
    stream("", new Blob([`${across} 0 0 ${up} 0 0 cm /Chart Do`])),
    stream(`/Subtype/Image/Width ${width}/Height ${height}/ColorSpace/DeviceRGB/BitsPerComponent 8/Filter/FlateDecode`, picture),
  ];
  const parts = ["%PDF-1.4\n"];
  let index = `xref\n0 ${objects.length + 1}\n0000000000 65535 f \n`;
  objects.forEach((object, place) => {
    index += `${String(new Blob(parts).size).padStart(10, "0")} 00000 n \n`;
    parts.push(`${place + 1} 0 obj\n`, ...object, "\nendobj\n");
  });
  return [...parts, index, `trailer\n<</Size ${objects.length + 1}/Root 1 0 R>>\nstartxref\n${new Blob(parts).size}\n%%EOF\n`];
}

async function saveChart(chart, format) {
  const title = { text: chart.title, subtitle: [captionOf(chart), ...chart.lines].filter(Boolean) };
  const spec = { ...chart.spec, datasets: dataOf(chart), title, autosize: "pad", padding: 12 };
  const { view } = await vegaEmbed(document.createElement("div"), spec, { ...EMBEDDING, renderer: "none" });
  const name = `figure-${chart.name}.${format}`;
  if (format === "svg") return download(name, [await view.toSVG()], "image/svg+xml");
  const canvas = await view.toCanvas(PIXELS_PER_POINT[format]);
  if (format === "pdf") return download(name, await pdfOf(canvas), "application/pdf");
  canvas.toBlob((picture) => download(name, [picture], "image/png"));
}
