package locks

import "testing"

func TestNamesKeyOf(t *testing.T) {
	for _, c := range []struct {
		column, table, key string
		want               bool
	}{
		{"member_id", "members", "id", true},
		{"member_id", "member", "id", true},
		{"members_id", "member", "id", true},
		{"member_id", "shop_member", "id", true},
		{"member_id", "members", "member_id", true},
		{"member_no", "members", "member_no", true},
		{"country_code", "countries", "code", true},
		{"address_id", "addresses", "id", true},
		{"batch_id", "batches", "id", true},
		{"survey_id", "surveys", "id", true},
		{"person_id", "people", "id", true},
		{"order_item_id", "order_items", "id", true},
		{"order_item_id", "shop_orderitem", "id", true},
		{"orderItemId", "OrderItems", "id", true},
		{"carId", "tblCars", "id", true},
		{"CustomerID", "Customers", "customerid", true},
		{"CUSTOMER_ID", "CUSTOMERS", "id", true},
		{"hostid", "hosts", "hostid", true},
		{"userid", "mdl_user", "id", true},

		{"paid", "payments", "id", false},
		{"valid", "vals", "id", false},
		{"barcode", "bars", "code", false},
		{"id", "members", "id", false},
		{"_id", "members", "id", false},
		{"pay_id", "payments", "id", false},
		{"user_id", "superusers", "id", false},
		{"order_id", "order_items", "id", false},
		{"order_id", "order_items", "order_id", false},
		{"orderId", "OrderItems", "id", false},
		{"order_item_id", "items", "id", false},
		{"order_item_id", "cart_items", "id", false},
		{"plan_id", "planes", "id", false},
		{"part_id", "parties", "id", false},
		{"member_id", "members", "member_no", false},
		{"member_uuid", "members", "id", false},
		{"order_status", "orders", "status", false},
		{"order_date", "orders", "order_date", false},
		{"", "", "", false},
	} {
		if got := namesKeyOf(c.column, c.table, c.key); got != c.want {
			t.Errorf("%s for %s of %s: got %t", c.column, c.key, c.table, got)
		}
	}
}

func TestForeignKeys(t *testing.T) {
	const nobody = "row_lock - 2, idle_transaction 0 1"
	behind := func(lock, insert string) func(*scene) {
		return func(s *scene) { s.holder(1, lock); s.timeouts(2, insert) }
	}
	run(t, []sceneCase{
		{"snake_case", "row_lock 0 2", "", behind("UPDATE members SET n = 1 WHERE id = 7", "INSERT INTO tickets (seat, member_id) VALUES (3, 7)")},
		{"camelCase", "row_lock 0 2", "", behind("UPDATE `RentalCars` SET n = 1 WHERE `Id` = 7", "INSERT INTO Trips (`km`, `carId`) VALUES (3, 7)")},
		{"another row", nobody, "", behind("UPDATE members SET n = 1 WHERE id = 7", "INSERT INTO tickets (id, seat_id, member_id) VALUES (7, 7, 8)")},
		{"a word that ends in id", nobody, "", behind("UPDATE payments SET n = 1 WHERE id = 1", "INSERT INTO tickets (seat, paid) VALUES (3, 1)")},
		{"another child of the parent", nobody, "", behind("UPDATE order_items SET n = 1 WHERE order_id = 7", "INSERT INTO invoices (n, order_id) VALUES (3, 7)")},
	})
}
