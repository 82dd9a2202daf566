"use strict";

const PRINT_WIDTH_PX = 680;
const report = JSON.parse(document.getElementById("report-data").textContent);
const charts = [...document.querySelectorAll(".chart")];
const config = {
  responsive: true,
  displaylogo: false,
  // Named one by one, so that no button can send a chart anywhere.
  modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
  toImageButtonOptions: { scale: 2 },
};

function draw(element, { data, layout }) {
  // On a touch screen a drag scrolls the page.
  const dragmode = matchMedia("(pointer: coarse)").matches ? false : "zoom";
  return Plotly.react(element, data, { ...layout, dragmode }, config);
}

function fill(table, rows, marked) {
  const classes = [...table.tHead.rows[0].cells].map((heading) => heading.className);
  table.tBodies[0].replaceChildren();
  rows.forEach((cells, number) => {
    const row = table.tBodies[0].insertRow();
    row.classList.toggle("marked", Boolean(marked[number]));
    cells.forEach((text, column) => {
      Object.assign(row.insertCell(), { textContent: text, className: classes[column] });
    });
  });
}

function showPeriod(position) {
  const period = report.periods[position];
  for (const control of document.querySelectorAll(".picker select, .picker input")) {
    control.value = position;
  }
  document.getElementById("period-summary").textContent = period.summary;
  for (const [name, { rows, marked }] of Object.entries(period.tables)) {
    fill(document.querySelector(`[data-table="${name}"]`), rows, marked);
  }
  const { data, layout } = report.charts.outages;
  return draw(document.getElementById("chart-outages"), {
    data: data.map((trace, number) => ({ ...trace, ...period.traces[number] })),
    layout: { ...layout, xaxis: { ...layout.xaxis, autorange: true }, yaxis: { ...layout.yaxis, ...period.scale } },
  });
}

function followPeriods() {
  for (const control of document.querySelectorAll(".picker select, .picker input")) {
    control.addEventListener("input", () => showPeriod(Number(control.value)));
  }
  document.getElementById("chart-risk")?.on("plotly_click", ({ points }) => {
    const position = report.periods.findIndex((period) => period.period === points[0].x);
    if (position >= 0) {
      showPeriod(position);
      document.getElementById("outages").scrollIntoView({ behavior: "smooth" });
    }
  });
}

function resize(width) {
  for (const chart of charts) {
    Plotly.relayout(chart, { width, height: chart.layout.height, autosize: width === null });
  }
}

addEventListener("beforeprint", () => resize(PRINT_WIDTH_PX));
addEventListener("afterprint", () => resize(null));

Promise.all(charts.map((chart) => draw(chart, report.charts[chart.dataset.chart]))).then(() => {
  if (report.periods.length > 1) followPeriods();
  document.body.dataset.drawn = "true";
});
