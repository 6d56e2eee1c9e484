// Choosing a point, on the curve or in the list, shows its schedule and its downloads.
{
  const field = document.querySelector(".curve .field");
  const points = [...field.querySelectorAll(".point")];
  const list = document.querySelector("#schedule select");
  const schedules = document.querySelectorAll("#schedule .choice");

  const show = chosen => {
    list.selectedIndex = chosen;
    points.forEach((point, index) => {
      point.setAttribute("aria-pressed", index === chosen);
      schedules[index].hidden = index !== chosen;
    });
  };

  // Points may lie closer than a finger is wide, so a tap goes to the nearest.
  const nearestTo = event => {
    const distances = points.map(point => {
      const { x, y, width, height } = point.getBoundingClientRect();
      return Math.hypot(x + width / 2 - event.clientX, y + height / 2 - event.clientY);
    });
    return distances.indexOf(Math.min(...distances));
  };

  field.addEventListener("click", event => {
    const isKeyPress = event.detail === 0 && points.includes(event.target);
    show(isKeyPress ? points.indexOf(event.target) : nearestTo(event));
  });
  list.addEventListener("change", () => show(list.selectedIndex));
}
