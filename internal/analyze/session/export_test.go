package session

const WindowBytes, WindowReserve = windowBytes, windowReserve
