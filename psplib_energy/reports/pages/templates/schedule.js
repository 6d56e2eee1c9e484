// A finger has no pointer to hover with, so a tap on a row spells out its job.
document.addEventListener("click", event => {
  document.querySelector(".pointed")?.remove();
  const jobs = event.target.closest(".panel.jobs");
  const bars = jobs?.querySelectorAll("rect");
  if (!bars?.length) return;
  const { top, height } = jobs.getBoundingClientRect();
  const row = Math.floor(bars.length * (event.clientY - top) / height);
  const line = document.createElement("output");
  line.className = "pointed";
  line.textContent = bars[Math.max(0, Math.min(row, bars.length - 1))].textContent;
  jobs.closest(".schedule").append(line);
});
