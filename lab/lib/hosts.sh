# The hosts' addresses, each in a variable of the host's name. A router joins the two networks, which lead nowhere else.

app_hosts=(web1 web2 batch desk)
server_hosts=(db monitor)

number_hosts() {
	app_router=${1}1 web1=${1}21 web2=${1}22 batch=${1}37 desk=${1}58
	server_router=${2}129 db=${2}140 monitor=${2}177
	prefix=$3
}

use_ipv6() { number_hosts 2001:db8:a:: 2001:db8:b:: 64; }

number_hosts 203.0.113. 203.0.113. 25
