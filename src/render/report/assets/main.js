// A report that is a page of its own.

const shownReport = new Report(JSON.parse($("#data").textContent));
document.title = `${$("#file").textContent} · xpi`;

// `run.html#12` opens at event 12, or at step 12 of a reduction.
const followAddress = () => shownReport.open(location.hash.slice(1));
addEventListener("hashchange", followAddress);
followAddress();

$("#theme").onclick = switchTheme;
